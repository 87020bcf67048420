// The program that wrote the committed stores, and reads them again. It stands for a user's code, so a later
// release may add to it, but not change it.
import { definePersistentActor, defineProjection } from 'perdure';
import { defineMachineActor } from 'perdure/xstate';
import { assign, createMachine, fromPromise } from 'xstate';
import { z } from 'zod';

export const WRITTEN_AT = Date.UTC(2030, 0, 1);
export const HOUR = 3_600_000;
export const keys = { old: Buffer.alloc(32, 1), new: Buffer.alloc(32, 2) };

export const everyValue = {
  json: [null, true, 1.5, 'a\0é😀', { nested: [] }],
  numbers: [Number.NaN, Infinity, -Infinity, -0, 2n ** 70n],
  missing: undefined,
  date: new Date(WRITTEN_AT),
  map: new Map([[1n, new Set(['x'])]]),
  bytes: Uint8Array.of(0, 255),
  buffer: Buffer.from('buffer'),
  bare: Object.assign(Object.create(null), { a: 1 }),
  lookalike: { $bigint: '2' },
};

/** `accepting` is false while the store is written, which makes a dead letter. */
export function defineLog(name, { accepting = true, ...more } = {}) {
  const Log = definePersistentActor({
    name,
    initial: () => [],
    events: { Added: z.unknown() },
    apply: { Added: (items, item) => [...items, item] },
    commands: { add: z.unknown(), picky: z.unknown(), later: z.unknown(), pass: z.string(), items: z.void() },
    handle: {
      add(ctx, item) {
        ctx.persist('Added', item);
        return ctx.seq;
      },
      picky(ctx, item) {
        if (!accepting) throw new RangeError('not yet');
        ctx.persist('Added', item);
      },
      later: (ctx, item) => ctx.schedule('reminder', { afterMs: HOUR }, 'add', item),
      pass: (ctx, to) => ctx.send(Log, to, to === 'refuser' ? 'picky' : 'add', `from ${ctx.id}`),
      items: (ctx) => ctx.state,
    },
    snapshot: { every: 3 },
    ...more,
  });
  return Log;
}

export function defineJob(work) {
  const machine = createMachine({
    id: 'job',
    context: { result: undefined },
    type: 'parallel',
    states: {
      work: {
        initial: 'busy',
        states: {
          busy: {
            invoke: {
              src: fromPromise(work),
              input: 21n,
              onDone: { target: 'done', actions: assign({ result: ({ event }) => event.output }) },
            },
          },
          done: {},
        },
      },
      light: {
        initial: 'on',
        states: {
          on: {
            initial: 'dim',
            states: { dim: { on: { UP: 'bright' } }, bright: {}, last: { type: 'history' } },
            on: { OFF: 'off' },
          },
          off: { after: { [HOUR]: 'on.last' } },
        },
      },
    },
  });
  return defineMachineActor({ name: 'job', machine, snapshot: { every: 2 } });
}

/** `seen` hears of each event that it handles. */
export function defineCounts(Log, seen = (_event) => {}) {
  return defineProjection({
    name: 'counts',
    sources: [Log],
    row: z.bigint(),
    handle(event, rows) {
      seen(event);
      return rows.update(event.id, (count = 0n) => count + 1n);
    },
  });
}
