// The store's files are deleted, moved or replaced while it is open.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { openStore } from 'perdure';
import { describe, expect, onTestFinished, test } from 'vitest';
import { diskBackends, open, tempDirectory } from '../support/stores.ts';
import { onLinux } from './child.ts';
import { imageOf, largestFile } from './files.ts';
import { extendLane, verifyLanes } from './ledger.ts';
import { startThread } from './thread.ts';

async function started(backend) {
  const directory = join(tempDirectory(), 'store');
  const db = await openStore(`${backend}:${directory}`);
  // Without its directory, an engine may be unable to close.
  onTestFinished(() => db.stop().catch(() => {}));
  const errors = [];
  db.on('error', (error) => errors.push(error));
  await extendLane(db, 3);
  return { directory, db, errors };
}

const written = (backend, directory) => largestFile(directory, backend === 'lsm' ? /\.log$/ : /\.db$/);
const accidents = {
  'the directory is deleted': (_, directory) => rmSync(directory, { recursive: true }),
  'a file is deleted': (backend, directory) => rmSync(written(backend, directory)),
  'a file is moved': (backend, directory) => renameSync(written(backend, directory), `${directory}.moved`),
  'a file is replaced by its copy'(backend, directory) {
    const file = written(backend, directory);
    execFileSync('cp', [file, `${directory}.copy`]);
    renameSync(`${directory}.copy`, file);
  },
};

describe.each(diskBackends)('%s', (backend) => {
  test.each(Object.keys(accidents))(
    'when %s, writes are refused, and the store says why',
    async (accident) => {
      const { directory, db, errors } = await started(backend);
      const state = await db.createState('heads', '0');
      if (accident === 'a file is moved') await startThread(db);
      accidents[accident](backend, directory);
      const refusal = { code: 'READ_ONLY', message: expect.stringContaining('deleted, moved or replaced') };
      for (let i = 0; i < 2; i++) await expect(state.put(Buffer.from('9'))).rejects.toMatchObject(refusal);
      expect(errors).toMatchObject([refusal]);
      if (onLinux) expect(`${Buffer.from(await state.get())}`).toBe('3');
    },
  );
});

test('lsm: a store whose directory has moved takes no more writes', async () => {
  const { directory, db } = await started('lsm');
  renameSync(directory, `${directory}.moved`);
  await expect(extendLane(db, 1)).rejects.toMatchObject({ code: 'READ_ONLY' });
  renameSync(`${directory}.moved`, directory);
  await db.stop();
  expect(await verifyLanes(await open(`lsm:${directory}`))).toEqual([3]);
});

test("lsm: reading the store's files lets no second writer in", async () => {
  const { directory } = await started('lsm');
  for (const file of readdirSync(directory)) readFileSync(join(directory, file));
  const script = `import { openStore } from 'perdure';
    await openStore(process.argv[1]).catch(({ message }) => console.log(message));`;
  const args = ['--input-type=module', '--eval', script, `lsm:${directory}`];
  const said = execFileSync(process.execPath, args, { cwd: import.meta.dirname, encoding: 'utf8' });
  expect(said).toContain('is already open');
});

describe.runIf(onLinux)('sqlite', () => {
  test.each(['-wal', '-shm', '-wal and -shm'])('nothing is lost with the deletion of %s', async (endings) => {
    const { directory, db } = await started('sqlite');
    for (const ending of endings.split(' and ')) rmSync(join(directory, `database.db${ending}`));
    await extendLane(db, 2);
    expect(await verifyLanes(await open(`sqlite:${imageOf(directory)}`))).toEqual([5]);
  });

  test('a database that is moved away from its log gets all that was acknowledged', async () => {
    const { directory, db } = await started('sqlite');
    const elsewhere = tempDirectory();
    renameSync(join(directory, 'database.db'), join(elsewhere, 'database.db'));
    await db.stop();
    expect(await verifyLanes(await open(`sqlite:${elsewhere}`))).toEqual([3]);
  });

  test('views and backups follow a directory that has moved, and not its path', async () => {
    const directory = join(tempDirectory(), 'store');
    const db = await open(`sqlite:${directory}`);
    await extendLane(db, 3);
    renameSync(directory, `${directory}.moved`);
    await extendLane(await open(`sqlite:${directory}`), 1);
    await db.backup(`${directory}.backup`);
    expect(await verifyLanes(db)).toEqual([3]);
    expect(await verifyLanes(await open(`sqlite:${directory}.backup`))).toEqual([3]);
  });
});
