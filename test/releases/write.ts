// Usage: node test/releases/write.ts DIRECTORY. Writes a small store of each disk backend, in the clear and
// encrypted, that uses every feature. Run it once for each new format version, and commit the result.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { createSystem, openStore } from 'perdure';
import { injectFaults, manualClock } from 'perdure/testing';
import { defineCounts, defineJob, defineLog, everyValue, HOUR, keys, WRITTEN_AT } from './program.ts';

const Log = defineLog('log', { accepting: false });
const Trimmed = defineLog('trimmed', { snapshot: { every: 3, trim: true } });
const Job = defineJob(() => new Promise(() => {}));
const Counts = defineCounts(Log);

async function until(holds) {
  while (!(await holds())) await nextTurn();
}

async function fill(db, encrypted) {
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
  const logger = { debug() {}, warn() {}, error() {} };
  const start = (active) =>
    createSystem({
      store,
      logger,
      actors: [Log, Trimmed, Job],
      projections: [Counts],
      encryption: encrypted ? { keys, active } : undefined,
    });

  let system = await start('old');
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
  if (!encrypted) return;
  system = await start('new');
  await system.rotateKeys();
  await system.stop();
}

for (const backend of ['lsm', 'sqlite']) {
  for (const encrypted of [false, true]) {
    const scratch = mkdtempSync(join(tmpdir(), 'perdure-release-'));
    const db = await openStore(`${backend}:${scratch}`, { clock: manualClock(WRITTEN_AT), machine: 'nano' });
    await fill(db, encrypted);
    // A backup leaves out the engine's own log, which names this machine's paths.
    await db.backup(join(process.argv[2], encrypted ? `${backend}-encrypted` : backend));
    await db.stop();
    rmSync(scratch, { recursive: true });
  }
}
