// Usage: node test/releases/write.ts DIRECTORY. Writes a small store of each backend, in the clear and
// encrypted, that uses every feature. Run it once for each new format version, and commit the result.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createSystem, openStore } from 'perdure';
import { injectFaults, manualClock } from 'perdure/testing';
import { sql, startCluster, withParameters } from '../support/postgres.ts';
import { locate, provide } from '../support/provision.ts';
import { defineCounts, defineJob, defineLog, everyValue, HOUR, keys, WRITTEN_AT } from './program.ts';
import { addFormat2, logger, until } from './write-2.ts';

const [, , directory] = process.argv;
const Log = defineLog('log', { accepting: false });
const Trimmed = defineLog('trimmed', { snapshot: { every: 3, trim: true } });
const Job = defineJob(() => new Promise(() => {}));
const Counts = defineCounts(Log);

async function fill(db, name) {
  const encryptionWith = (active) => (name.endsWith('encrypted') ? { keys, active } : undefined);
  const bytes = (text) => Buffer.from(text);
  const files = await db.createCollection('Files', 'é/\0');
  await files.put('kept', bytes('for good'));
  await files.put('😀', bytes('for an hour'), { ttlMs: HOUR });
  await files.put('large', Buffer.alloc(5000, 'large'));
  await (await db.createState('default', '')).put(bytes('a state'));

  // A send that can never be committed to its target stays in the outbox.
  const store = injectFaults(db, ({ kind, prefixes }) =>
    kind === 'commit' && prefixes.includes('log/receiver') ? { fail: 'before' } : undefined,
  );
  const system = await createSystem({
    store,
    logger,
    actors: [Log, Trimmed, Job],
    projections: [Counts],
    encryption: encryptionWith('old'),
  });
  const first = system.ref(Log, 'first');
  await first.ask('add', everyValue, { metadata: { user: 'ünï' }, idempotencyKey: 'request-1' });
  for (const item of [2, 3, 4]) await first.ask('add', item);
  await first.ask('later', 'reminded');
  await first.ask('pass', 'refuser');
  await first.ask('pass', 'receiver');
  for (const item of [1, 2, 3, 4]) await system.ref(Trimmed, 'a/b').ask('add', item);
  await system.ref(Trimmed, 'erased').ask('add', 'secret');
  await system.ref(Trimmed, 'erased').erase();
  for (const type of ['UP', 'OFF']) await system.ref(Job, 'one').ask('send', { type });
  await system.projection(Counts).caughtUp();
  await until(async () => (await Array.fromAsync(system.deadLetters.list())).length > 0);
  await until(async () => (await Array.fromAsync(system.ref(Trimmed, 'a/b').history())).length === 1);
  await system.stop();
  await addFormat2(db, encryptionWith('old'), join(directory, `${name}-reports.db`));
  if (!encryptionWith('new')) return;
  // This one must not finish the erasure that is under way.
  const held = injectFaults(db, ({ kind, prefixes }) =>
    kind === 'commit' && ['shop/large', 'erasing'].some((one) => prefixes.includes(one))
      ? { fail: 'before' }
      : undefined,
  );
  await using rotating = await createSystem({ store: held, logger, encryption: encryptionWith('new') });
  await rotating.rotateKeys();
}

/** Plain statements, without the comments and settings, which depend on the version of the server. */
function dump(url) {
  const pgDump = join(dirname(realpathSync(locate('postgresql'))), 'pg_dump');
  const options = ['--schema=released', '--rows-per-insert=100', '--no-owner', '--no-privileges', url];
  return execFileSync(pgDump, options, { encoding: 'utf8' })
    .replace(/^(--|SET |SELECT pg_catalog\.set_config|\\).*\n/gm, '')
    .replace(/\n{2,}/g, '\n');
}

const openAt = (url) => openStore(url, { clock: manualClock(WRITTEN_AT), machine: 'nano' });
mkdirSync(directory, { recursive: true });

for (const name of ['lsm', 'lsm-encrypted', 'sqlite', 'sqlite-encrypted']) {
  const scratch = mkdtempSync(join(tmpdir(), 'perdure-release-'));
  const db = await openAt(`${name.split('-')[0]}:${scratch}`);
  await fill(db, name);
  await db.compact();
  // A backup leaves out the engine's own log, which names this machine's paths.
  await db.backup(join(directory, name));
  await db.stop();
  rmSync(scratch, { recursive: true });
}

provide('postgresql');
const server = await startCluster();
try {
  for (const name of ['postgres', 'postgres-encrypted']) {
    const db = await openAt(withParameters(server.url, { schema: 'released' }));
    await fill(db, name);
    await db.stop();
    writeFileSync(join(directory, `${name}.sql`), dump(server.url));
    await sql(server.url, 'DROP SCHEMA released CASCADE');
  }
} finally {
  await server.stop();
}
