import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createSystem } from 'perdure';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Case, Import } from '../../examples/event-log/actors.ts';
import { ingest } from '../../examples/event-log/ingest.ts';
import { reportOn } from '../../examples/event-log/report.ts';
import { diskBackends, freshUrl, tempDirectory } from '../support/stores.ts';
import { counted, csvOf, eventLog, fileOf, generate, main } from './event-log-support.ts';

async function report(file, store) {
  const { code, stdout, stderr } = await eventLog([file, '--store', store, '--json']);
  expect(code, stderr).toBe(0);
  const [, added, known] = /([\d,]+) new, ([\d,]+) already/.exec(stderr).map((n) => +n.replaceAll(',', ''));
  return { ...JSON.parse(stdout), added, known };
}

describe.each(diskBackends)('on %s', (backend) => {
  test('killed and run again, it resumes and counts nothing twice', async () => {
    // Long ids, so that the part that is sent is more than the header search reads ahead.
    const rows = generate(2500).map(([id, activity]) => [id.padStart(40, '0'), activity]);
    const store = await freshUrl(backend);
    // The input never ends, so the kill cannot come too late.
    const first = spawn(process.execPath, [main, '-', '--store', store], {
      stdio: ['pipe', 'ignore', 'pipe'],
    });
    onTestFinished(() => void first.kill('SIGKILL'));
    const closed = once(first, 'close');
    let said = '';
    first.stderr.on('data', (text) => {
      said += text;
      if (/Read [\d,]+ events/.test(said)) first.kill('SIGKILL');
    });
    first.stdin.on('error', () => {}).write(csvOf(rows.slice(0, -500)));
    expect(await closed, said).toEqual([null, 'SIGKILL']);

    const file = fileOf(csvOf(rows));
    const resumed = await report(file, store);
    expect(resumed).toMatchObject(counted(rows));
    expect(resumed.known).toBeGreaterThan(0);
    expect(resumed.added).toBeGreaterThanOrEqual(500);
    expect(await report(file, store)).toMatchObject({ ...counted(rows), added: 0 });
  });
});

test('a chunk that was stored for only some of its cases is completed', async () => {
  const rows = generate(1000);
  const events = rows.map(([caseId, activity]) => ({ caseId, activity }));
  await using system = await createSystem({ store: 'memory:', actors: [Case, Import] });
  let asks = 0;
  const dying = {
    ref: (definition, id) =>
      definition === Case && ++asks > 1200
        ? { ask: () => Promise.reject(new Error('killed')) }
        : system.ref(definition, id),
  };
  await expect(ingest(dying, 'log.csv', events, () => {})).rejects.toThrow('killed');
  const before = (await reportOn(system, () => {})).events;
  expect(before % 2000).not.toBe(0);

  expect(await ingest(system, 'log.csv', events, () => {})).toEqual({
    read: rows.length,
    added: rows.length - before,
  });
  expect(await reportOn(system, () => {})).toMatchObject(counted(rows));
});

test('a store takes the rows that its file gains, and refuses another log', async () => {
  const rows = generate(20);
  const store = await freshUrl('sqlite');
  await report(fileOf(csvOf(rows.slice(0, 30))), store);
  for (const other of [rows.toReversed(), rows.slice(0, 29)]) {
    const { code, stdout, stderr } = await eventLog([fileOf(csvOf(other)), '--store', store]);
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toContain('The store holds another log');
  }
  expect(await report(fileOf(csvOf(rows)), store)).toMatchObject({ ...counted(rows), known: 30 });
});

test('equal rows are separate events, and the report reads as a table', async () => {
  const file = fileOf('Case ID,Activity\nNA,Open\nNA,Open\nNA,Open\n07,Open\n7,Open\n7,Close\n');
  expect((await eventLog([file, '--store', 'memory:'])).stdout.replace(/ +/g, ' ').split('\n')).toEqual([
    'Events 6',
    'Cases 3',
    'Activities 2',
    'Variants 3',
    'Longest case 3 (NA)',
    '',
    'Commonest steps',
    ' 2 Open → Open',
    ' 1 Open → Close',
    '',
  ]);
});

test('control characters in a file do not reach the terminal', async () => {
  const name = '\u001b[2J\u009b\u202eOpen';
  const file = fileOf(csvOf([name, name].map((activity) => [name, activity])));
  const table = await eventLog([file, '--store', 'memory:']);
  const json = await eventLog([file, '--store', 'memory:', '--json']);
  for (const { stdout } of [table, json]) expect(stdout).toMatch(/^[ -~\n→]+$/);
  expect(JSON.parse(json.stdout).longestCaseId).toBe(name);
});

test('through pnpm, paths and the default store are where the command was typed', async () => {
  const INIT_CWD = dirname(fileOf(csvOf(generate(5))));
  const env = { INIT_CWD, npm_lifecycle_event: 'event-log' };
  expect(await eventLog(['--', 'log.csv'], { cwd: tempDirectory(), env })).toMatchObject({ code: 0 });
  expect(readdirSync(join(INIT_CWD, 'perdure-data/log.csv.store'))).toContain('database.db');
});

test.each([
  ['a missing column', ['log.csv'], 1, /no case column .* Its columns are "Ticket", "Activity".*--case NAME/],
  ['a missing file', ['none.csv'], 1, /Cannot read "none.csv"/],
  ['a wrong store', ['log.csv', '--case', 'ticket', '--store', 'rocks:x'], 1, /lsm/],
  ['an unknown flag', ['log.csv', '--jsn'], 2, /--jsn[\s\S]*Usage/],
  ['no file', [], 2, /Usage/],
])('%s gets a message, with no stack and no store', async (_, args, exit, message) => {
  const cwd = dirname(fileOf('Ticket,Activity\n1,Open\n'));
  const { code, stdout, stderr } = await eventLog(args, { cwd });
  expect({ code, stdout }).toEqual({ code: exit, stdout: '' });
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(readdirSync(cwd)).toEqual(['log.csv']);
});
