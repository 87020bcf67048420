import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { diskBackends, open, tempDirectory } from '../support/stores.ts';
import { start } from './child.ts';
import { noise } from './ledger.ts';

/** Too irregular for compression to hide. The large one goes into a blob file of RocksDB. */
const secrets = [20, 3000].map((size) => Buffer.from(noise(`secret ${size}`, size).toString('base64')));

/** From another process, since reading the files here would drop SQLite's locks. */
function filesWithSecrets(directory) {
  const patterns = secrets.flatMap((secret) => ['-e', `${secret.subarray(4, 24)}`]);
  const { status, stdout } = spawnSync('grep', ['-rlaF', ...patterns, directory], { encoding: 'utf8' });
  expect([0, 1]).toContain(status);
  return stdout.split('\n').filter(Boolean);
}

async function withSecrets(backend) {
  const directory = tempDirectory();
  const db = await open(`${backend}:${directory}`);
  const notes = await db.createCollection('notes', 'p');
  // Among much that stays, in the oldest files and in the newest.
  for (let round = 0; round < 6; round++) {
    const batch = db.batch();
    for (let i = 0; i < 20; i++) batch.put(notes, `kept ${round} ${i}`, noise(`${round} ${i}`, 3000));
    for (const [i, secret] of secrets.entries()) batch.put(notes, `secret ${round} ${i}`, secret);
    await batch.commit();
    if (round % 2 === 0) await db.compact();
  }
  expect(filesWithSecrets(directory)).not.toEqual([]);
  const erase = async () => {
    for (const key of await Array.fromAsync(notes.keys({ gte: 'secret' }))) await notes.del(key);
  };
  return { directory, db, erase };
}

describe.each(diskBackends)('%s', (backend) => {
  test('beside an older view, compact fails and says why; once it is released, deleted bytes leave every file', async () => {
    const { directory, db, erase } = await withSecrets(backend);
    const view = await db.view();
    await erase();
    await expect(db.compact()).rejects.toMatchObject({
      code: 'STORE',
      message: expect.stringMatching(/may still be in the files.*a view/),
    });
    const seen = await (await view.createCollection('notes', 'p')).get('secret 0 1');
    expect(Buffer.from(seen)).toEqual(secrets[1]);
    view.release();
    await db.compact();
    expect(filesWithSecrets(directory)).toEqual([]);
  });

  test('compact waits for a view that ends only after a write', async () => {
    const { directory, db, erase } = await withSecrets(backend);
    const state = await db.createState('states', '');
    const view = await db.view();
    await erase();
    const compacting = db.compact();
    for (let i = 0; i < 2; i++) await state.put(Uint8Array.of(i));
    view.release();
    await compacting;
    expect(filesWithSecrets(directory)).toEqual([]);
  });
});

test("sqlite: beside another program's read, compact fails and says why", async () => {
  const { directory, db, erase } = await withSecrets('sqlite');
  const reader = start('sqlite-lock', [join(directory, 'database.db'), 'read']);
  onTestFinished(() => reader.kill());
  await reader.reported(1);
  await erase();
  await expect(db.compact()).rejects.toMatchObject({
    code: 'STORE',
    message: expect.stringMatching(/may still be in the files.*another program/),
  });
  await reader.kill();
  await db.compact();
  expect(filesWithSecrets(directory)).toEqual([]);
});
