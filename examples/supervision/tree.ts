import { defineActor } from 'perdure';
import { z } from 'zod';

/** The link to a printer has broken. A new one may work. */
export class LinkDown extends Error {}
/** No printer will work until the shop has started again. */
export class PowerCut extends Error {}

export interface Deps {
  say(line: string): void;
  connect(printer: string): (text: string) => void;
}

/** Holds a link, which is state that a restart should throw away. */
export const Printer = defineActor({
  name: 'printer',
  deps: {} as Deps,
  initial: () => ({ send: (_text: string): void => {} }),
  supervision: { type: 'backoff', minMs: 20, limit: 5 },
  preStart(ctx) {
    ctx.state.send = ctx.deps.connect(ctx.id);
    ctx.deps.say(`${ctx.path} is connected`);
  },
  postStop: (ctx) => ctx.deps.say(`${ctx.path} has stopped`),
  commands: { print: z.string() },
  handle: {
    print(ctx, text) {
      // The caller's mistake: it gets the error, and the printer goes on.
      if (text === '') throw new RangeError('there is nothing to print');
      try {
        ctx.state.send(text);
      } catch (error) {
        // The printer's own trouble: supervision decides what follows.
        ctx.fail(error);
      }
      return `${ctx.id} printed "${text}"`;
    },
  },
});

/** Restarts one printer for a broken link, and passes anything worse up, which restarts them all. */
export const Shop = defineActor({
  name: 'shop',
  deps: {} as Deps,
  supervision: { type: 'fixed', intervalMs: 50, limit: 3 },
  preStart(ctx) {
    for (const name of ['left', 'right']) ctx.spawn(Printer, name);
  },
  preRestart: (ctx) => ctx.deps.say(`${ctx.path} restarts, with all its printers`),
  postStop: (ctx) => ctx.deps.say(`${ctx.path} has stopped`),
  onChildFault(ctx, { child, error }) {
    const directive = error instanceof LinkDown ? 'restart' : 'delegate';
    ctx.deps.say(`${child.path} failed, and the shop answers: ${directive}`);
    return directive;
  },
  commands: { printer: z.enum(['left', 'right']) },
  handle: {
    printer(ctx, name) {
      const printer = ctx.child(Printer, name);
      if (printer === undefined) throw new Error(`The printer ${name} is out of order`);
      return printer;
    },
  },
});
