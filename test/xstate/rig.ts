import { setImmediate as nextTurn } from 'node:timers/promises';
import { keyNumber } from '@perdure/store';
import { injectFaults, manualClock } from 'perdure/testing';
import { expect } from 'vitest';
import { all, recordingLogger, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { freshUrl, open } from '../support/stores.ts';

/** One machine on a manual clock, in a system that can be restarted, also with other code. */
export async function rig(definition, backend = 'memory', options = {}) {
  const clock = manualClock();
  const db = await open(await freshUrl(backend), { clock });
  let failing = false;
  const store = injectFaults(db, ({ kind }) => {
    if (kind !== 'commit' || !failing) return undefined;
    failing = false;
    return { fail: 'before' };
  });
  const it = {
    clock,
    logger: recordingLogger(),
    system: undefined,
    ref: undefined,
    async restart({ downMs = 0, code = definition } = {}) {
      await it.system?.stop();
      clock.advance(downMs);
      definition = code;
      it.system = await start({ store, actors: [code], logger: it.logger, pollMs: 10, ...options });
      it.ref = it.system.ref(code, 'one');
    },
    send: (type, fields = {}) => it.ref.ask('send', { type, ...fields }),
    get: () => it.ref.ask('get'),
    types: async () => (await all(it.ref.history())).map(({ data }) => data.event.type),
    /** Waits for that many events, without waking the actor. */
    stored: (count) => expect.poll(it.types).toHaveLength(count),
    pending: () => all(it.system.pending()),
    snapshots: () => raw(db).entries('snapshots', `${definition.name}/one`),
    pendingTimers: async () => (await raw(db).entries('due', '')).length,
    /** Waits for the commands under way, and tells whether a timer is due. */
    async isBusy() {
      await it.get();
      return (await raw(db).entries('due', '')).some(({ key }) => keyNumber(key) <= clock.now());
    },
    /** Waits until no timer is due, and the tasks are just the promises that `expected` lists and `actual` shows. */
    async caughtUp(actual, expected) {
      const look = async () => ({
        busy: await it.isBusy(),
        tasks: (await it.pending()).filter(({ kind }) => kind === 'task').length,
        running: actual(),
      });
      // XState's own actor takes a result in a later turn, and a message in memory takes a few to be stored.
      for (let looks = 0; looks < 3; looks++) {
        await nextTurn();
        const running = expected();
        await expect.poll(look, { interval: 1 }).toEqual({ busy: false, tasks: running.length, running });
      }
    },
    failNextCommit() {
      failing = true;
    },
  };
  await it.restart();
  return it;
}
