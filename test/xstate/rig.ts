import { keyNumber } from '@perdure/store';
import { injectFaults, manualClock } from 'perdure/testing';
import { expect } from 'vitest';
import { all, recordingLogger, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { freshUrl, open } from '../support/stores.ts';

/** One machine on a manual clock, in a system that can be restarted, also with other code. */
export async function rig(definition, backend = 'memory') {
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
      it.system = await start({ store, actors: [code], logger: it.logger, pollMs: 10 });
      it.ref = it.system.ref(code, 'one');
    },
    send: (type, fields = {}) => it.ref.ask('send', { type, ...fields }),
    get: () => it.ref.ask('get'),
    types: async () => (await all(it.ref.history())).map(({ data }) => data.event.type),
    /** Waits for that many events, without waking the actor. */
    stored: (count) => expect.poll(it.types).toHaveLength(count),
    pendingTimers: async () => (await raw(db).entries('due', '')).length,
    /** Waits for the commands under way, and tells whether a timer is due. */
    async isBusy() {
      await it.get();
      return (await raw(db).entries('due', '')).some(({ key }) => keyNumber(key) <= clock.now());
    },
    failNextCommit() {
      failing = true;
    },
  };
  await it.restart();
  return it;
}
