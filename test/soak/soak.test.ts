import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { pickSeed, randomFrom } from '../store/random.ts';
import { tempDirectory } from '../support/stores.ts';
import { Disk } from './disk.ts';
import { buildTools } from './tools.ts';
import { trial } from './trial.ts';

describe.runIf(process.platform === 'linux')('the soak', { timeout: 300_000 }, () => {
  const random = randomFrom(pickSeed('soak'));
  let tools: Awaited<ReturnType<typeof buildTools>>;
  beforeAll(async () => {
    tools = await buildTools();
    return tools.remove;
  });

  test.each(['lsm', 'sqlite', 'postgres'])(
    '%s: a service keeps its word through every fault',
    async (backend) => {
      const counts = await trial({
        backend,
        kills: 6,
        cutsPower: true,
        encrypted: random(2) === 0,
        random,
        tools,
      });
      for (const count of Object.values(counts)) expect(count).toBeGreaterThan(0);
    },
  );

  test('it fails a store that does not sync', async () => {
    const plan = {
      backend: 'sqlite',
      parameters: '?durability=false',
      kills: 1,
      cutsPower: true,
      random,
      tools,
    };
    const { message } = await trial(plan).then(
      () => ({}),
      (error) => error,
    );
    expect(message).toMatch(/were acknowledged|has not every event|history/);
    rmSync(/failed in (\S+):/.exec(message)[1], { recursive: true });
  });

  function onDisk(program, prepare) {
    const disk = new Disk(tempDirectory(), tools.disk);
    writeFileSync(join(disk.files, 'old'), 'old');
    prepare(disk);
    const code = `const sync = (path) => fs.fsyncSync(fs.openSync(path)); ${program}`;
    const env = { ...process.env, ...disk.env };
    return { disk, output: `${execFileSync(process.execPath, ['-e', code], { cwd: disk.files, env })}` };
  }

  test('a power cut leaves the bytes and the names that were synced, and no others', () => {
    const { disk } = onDisk(
      `for (const name of ['kept', 'empty']) fs.writeFileSync(name, 'synced');
      sync('kept'); sync('.');
      fs.appendFileSync('kept', ', and more');
      fs.writeFileSync('nameless', 'synced'); sync('nameless');
      fs.writeFileSync('old', 'new'); fs.renameSync('old', 'renamed');`,
      (disk) => disk.record(),
    );
    disk.cutPower();
    const files = readdirSync(disk.files).map((name) => [name, readFileSync(join(disk.files, name), 'utf8')]);
    expect(Object.fromEntries(files)).toEqual({ empty: '', kept: 'synced', old: 'old' });
  });

  test('a full disk takes what fits into the last block', () => {
    const { disk, output } = onDisk(
      `try { fs.appendFileSync('old', Buffer.alloc(5000)) } catch ({ code }) { console.log(code) }`,
      (disk) => disk.setFull(true),
    );
    expect([output, readFileSync(join(disk.files, 'old')).length]).toEqual(['ENOSPC\n', 4096]);
  });
});
