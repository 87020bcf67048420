import { createActor } from 'xstate';
import { Leases, type Report, type Run } from './leases.ts';
import { type Context, REPORT } from './protocol.ts';
import { resultOf, storableError } from './results.ts';
import type { Worker } from './step.ts';

/** The promises of one type of machine that run in this process. */
export class Promises {
  readonly #leases = new Leases<Run>();

  /** After the commit. Does nothing if that promise is running here already. */
  start(ctx: Context, { key: timer, logic, input }: Worker): void {
    const key = `${timer} ${ctx.id}`;
    ctx.afterCommit((stopping) => {
      if (this.#leases.get(stopping, key)) return;
      const actor = createActor(logic, { input });
      const report = (news: Report): void => ctx.tell(ctx.self, REPORT, { timer, ...news });
      if (!this.#leases.hold(stopping, key, { report, stop: () => actor.stop() })) return;
      actor.subscribe({
        complete: () =>
          this.#leases.end(stopping, key, { afterMs: 0, result: resultOf(actor.getSnapshot().output) }),
        error: (error) =>
          this.#leases.end(stopping, key, { afterMs: 0, result: { error: storableError(error) } }),
      });
      actor.start();
    });
  }

  /** After the commit, aborts the promise's signal and drops its result. */
  stop(ctx: Context, timer: string): void {
    ctx.afterCommit((stopping) => this.#leases.end(stopping, `${timer} ${ctx.id}`));
  }
}
