import { definePersistentActor, defineTask, Refusal } from 'perdure';
import { defineMachineActor } from 'perdure/xstate';
import { createMachine, forwardTo, setup } from 'xstate';
import { z } from 'zod';

export class Money {
  cents: number;
  constructor(cents) {
    this.cents = cents;
  }
}

export const codecs = {
  Money: { type: Money, encode: ({ cents }) => cents, decode: (cents) => new Money(cents) },
};

export const Notify = defineTask({
  name: 'notify',
  input: z.string(),
  retry: { type: 'backoff', minMs: 3_600_000, maxMs: 3_600_000, limit: 1 },
  run(text, { key, attempt, deps }) {
    deps.calls.push({ text, key, attempt });
    if (deps.refuses) throw new Refusal('NO', `Refused: ${text}`);
    if (deps.down) throw new Error(`Down: ${text}`);
  },
});

/** It keeps notes, and passes them on. A locked one refuses them. */
function defineClerk(name, snapshot) {
  const Type = definePersistentActor({
    name,
    initial: () => ({ count: 0, latest: [], locked: false }),
    events: { Noted: z.any(), Locked: z.boolean() },
    apply: {
      // In place, so that a state that was shown earlier would change if it were not copied.
      Noted(state, note) {
        state.count++;
        if (state.latest.push(note) > 3) state.latest.shift();
        return state;
      },
      Locked: (state, locked) => ({ ...state, locked }),
    },
    commands: Object.fromEntries(
      ['note', 'many', 'lock', 'pass', 'forward', 'remind', 'notify', 'snapshot'].map((command) => [
        command,
        z.any(),
      ]),
    ),
    snapshot,
    handle: {
      note(ctx, note) {
        if (ctx.state.locked) throw new Refusal('LOCKED', 'The clerk is locked');
        ctx.persist('Noted', note);
      },
      many(ctx, count) {
        for (let i = 0; i < count; i++) ctx.persist('Noted', ctx.seq + 1);
      },
      lock: (ctx, locked) => ctx.persist('Locked', locked),
      /** Along a list of ids. The last gets a plain note. */
      pass(ctx, [next, ...rest]) {
        ctx.persist('Noted', `to ${next}`);
        ctx.send(Type, next, ...(rest.length > 0 ? ['pass', rest] : ['note', 'arrived']));
      },
      forward: (ctx, [next, ...rest]) => ctx.send(Type, next, 'pass', rest),
      remind(ctx, afterMs) {
        ctx.persist('Noted', 'remind me');
        ctx.schedule('reminder', { afterMs }, 'note', 'reminded');
      },
      notify(ctx, text) {
        ctx.persist('Noted', 'notifying');
        ctx.run(Notify, text);
      },
      snapshot: (ctx) => ctx.snapshot(),
    },
  });
  return Type;
}

export const Clerk = defineClerk('clerk', { every: false });
export const Temp = defineClerk('temp', { every: false, trim: true });

const review = createMachine({
  initial: 'open',
  states: { open: { on: { approve: 'closed' } }, closed: { type: 'final' } },
});

export const Article = defineMachineActor({
  name: 'article',
  machine: setup({ actors: { review } }).createMachine({
    initial: 'draft',
    states: {
      draft: { on: { submit: 'checking' } },
      checking: {
        type: 'parallel',
        on: { approve: { actions: forwardTo('review') } },
        after: { 3600000: 'draft' },
        states: {
          editor: { invoke: { id: 'review', src: 'review', onDone: '#published' } },
          spelling: { initial: 'running', states: { running: { on: { spelt: 'clean' } }, clean: {} } },
        },
      },
      published: { id: 'published' },
    },
  }),
});

export const actors = [Clerk, Temp, Article];
