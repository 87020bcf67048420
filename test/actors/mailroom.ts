import { definePersistentActor } from 'perdure';
import { injectFaults, manualClock } from 'perdure/testing';
import { expect } from 'vitest';
import { z } from 'zod';
import { all, recordingLogger, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { freshUrl, open } from '../support/stores.ts';

/** Keeps what it is given. `run` takes a handler as its input, and `deps.onNote` joins in each `note`. */
export function defineInbox(overrides = {}) {
  return definePersistentActor({
    name: 'inbox',
    initial: () => [],
    events: { Noted: z.unknown() },
    apply: { Noted: (notes, note) => [...notes, note] },
    commands: { note: z.unknown(), count: z.number(), notes: z.void(), run: z.custom() },
    handle: {
      async note(ctx, note) {
        ctx.persist('Noted', note);
        await ctx.deps.onNote?.(ctx, note);
        return ctx.state.length;
      },
      count: (ctx, count) => ctx.persist('Noted', count),
      notes: (ctx) => ctx.state,
      run: (ctx, handler) => handler(ctx),
    },
    ...overrides,
  });
}

export const Inbox = defineInbox();

export const upTo = (count) => Array.from({ length: count }, (_, i) => i);

/** A fault rule for the commits that touch an actor. */
export const commitsOf =
  (id, fault) =>
  ({ kind, prefixes }) =>
    kind === 'commit' && prefixes.includes(`inbox/${id}`) ? fault() : undefined;

/** Gives the value the first time, and then nothing. */
export function once(value) {
  const left = [value];
  return () => left.pop();
}

/** A system of inboxes on a manual clock. Assign to `decide` to inject faults, and to `onNote` to join in. */
export async function mailroom(backend, options = {}) {
  const url = options.url ?? (await freshUrl(backend));
  const clock = options.clock ?? manualClock();
  const logger = recordingLogger();
  const store = injectFaults(await open(url, { clock }), (operation) => room.decide?.(operation));
  const room = {
    url,
    clock,
    store,
    db: raw(store),
    log: logger.lines,
    decide: undefined,
    onNote: undefined,
    system: undefined,
    definition: Inbox,
    async restart(changes = {}) {
      await room.system?.stop({ timeoutMs: 100 });
      const { url: _, ...given } = { actors: [Inbox], ...options, ...changes };
      [room.definition] = given.actors;
      room.system = await start({ store, logger, deps: room, pollMs: 10, ...given });
    },
    /** Another system on the same store, with a connection of its own. */
    another: (changes = {}) => mailroom(backend, { ...options, url, clock, ...changes }),
    ref: (id) => room.system.ref(room.definition, id),
    run: (id, handler, ask?) => room.ref(id).ask('run', handler, ask),
    notes: (id) => room.ref(id).ask('notes'),
    send: (from, to, notes, ask?) =>
      room.run(
        from,
        (ctx) => {
          for (const note of notes) ctx.send(room.definition, to, 'note', note);
        },
        ask,
      ),
    deadLetters: () => all(room.system.deadLetters.list()),
    /** Waits until no send is on its way, and only so many timers are pending. */
    async settled(timers = 0) {
      const count = async (family) => (await room.db.entries(family, '')).length;
      await expect.poll(async () => [await count('outbox'), await count('due')]).toEqual([0, timers]);
    },
  };
  await room.restart();
  return room;
}
