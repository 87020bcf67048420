import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { tempDirectory } from '../test/support/stores.ts';
import { confirm } from './measure.ts';
import { targets } from './plan.ts';
import { summarise } from './report.ts';

test('a quick run measures every work but those of the peers, and writes its table, JSON and chart', {
  timeout: 600_000,
}, async () => {
  const out = tempDirectory();
  const { stdout } = await promisify(execFile)(process.execPath, [
    join(import.meta.dirname, 'main.ts'),
    '--quick',
    '--out',
    out,
  ]);
  const results = JSON.parse(readFileSync(join(out, 'results.json'), 'utf8'));
  const skipped = ['pg-boss', 'pg-boss-bulk', 'emmett-1', 'emmett-16', 'emmett-1000'].map(
    (name) => `${name}/postgres`,
  );
  for (const name of skipped) expect(stdout).toContain(`Skipped ${name}`);
  expect(results.targets.map(({ title }) => title)).toEqual(
    targets.filter(({ over }) => !skipped.includes(over?.[0])).map(({ title }) => title),
  );
  for (const [name, row] of Object.entries(results.rows)) {
    expect((row.perSecond ?? row.ms).median, name).toBeGreaterThan(0);
    expect(stdout).toContain(`| ${name} `);
  }
  expect(readFileSync(join(out, 'chart.svg'), 'utf8')).toContain('Perdure on postgres');
});

test('a ratio is the median of those of the rounds, and a miss is reported as one', () => {
  const round = (ours, baseline) => ({
    'many/sqlite': { perSecond: ours },
    'baseline/sqlite': { perSecond: baseline },
  });
  expect(summarise([round(90, 10), round(140, 20), round(30, 5)]).targets).toEqual([
    { title: '1,000 callers, sqlite, times B', target: '≥ 8', median: 7, min: 6, max: 9, met: false },
  ]);
});

test('a work counts in the rounds that have it', () => {
  const rounds = [
    { 'baseline/sqlite': { perSecond: 1 } },
    { 'many/sqlite': { perSecond: 90 }, 'baseline/sqlite': { perSecond: 10 } },
  ];
  expect(summarise(rounds)).toMatchObject({
    rows: { 'many/sqlite': { perSecond: { median: 90 } } },
    targets: [{ median: 9 }],
  });
});

test('a run that counted more than it stored fails', () => {
  expect(() => confirm('events', 9, 10)).toThrow('10 events were counted, but 9 are there');
});
