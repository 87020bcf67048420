import { createHash } from 'node:crypto';
import { type Codecs, defineTask, type Task } from '@perdure/actors';
import { type AnyActorLogic, createActor } from 'xstate';
import { type Chart, chartOf } from './chart.ts';
import { isMachine, kindOfLogic } from './logic.ts';
import { type Context, codecsIn, type Due, OUTCOME } from './protocol.ts';
import { refusal } from './refusals.ts';
import type { Design } from './restore.ts';
import { type Result, resultOf, storableError } from './results.ts';
import { anything } from './schemas.ts';
import type { Worker } from './step.ts';

/** The input of a machine's task. */
interface Request {
  /** The promise's key. */
  readonly timer: string;
  /** XState's id for it. Requests of earlier releases have none. */
  readonly id?: string;
  readonly path: readonly string[];
  /** Of the code that gave `path` its meaning. */
  readonly fingerprint: string;
  readonly input: unknown;
  readonly inTree: boolean;
}

const LONGEST_NAME = 64;

/** The one task that runs all promises of one type of machine. */
export class Promises {
  readonly task: Task;
  readonly #design: Design;
  readonly #outlines = new WeakMap<Chart, string>();

  constructor(design: Design) {
    this.#design = design;
    this.task = defineTask({
      name: taskName(design.name),
      input: anything,
      // A rejection is an output here. So only a crash counts as an attempt, and XState knows no limit on any of these.
      retry: { type: 'backoff', minMs: 1000, maxMs: 60_000, limit: Infinity },
      timeoutMs: Infinity,
      concurrency: Infinity,
      run: (request, ctx) => this.#run(request as Request, ctx.signal, codecsIn(ctx)),
    });
  }

  request(ctx: Context, { key: timer, id, path, input }: Worker): void {
    const { fingerprint } = this.#follow(path);
    const request: Request = {
      timer,
      id,
      path,
      fingerprint,
      input,
      inTree: ctx.state?.children !== undefined,
    };
    ctx.run(this.task, request, { name: timer, onDone: OUTCOME });
  }

  /**
   * Under other code, the path may lead to another promise, or to one that the machine no longer wants. Only the actor
   * can tell, from its state. It gets no result then, and asks again.
   */
  async #run(
    { timer, id, path, fingerprint, input, inTree }: Request,
    signal: AbortSignal,
    codecs: Codecs,
  ): Promise<Due> {
    const today = this.#follow(path);
    if (today.logic === undefined || today.fingerprint !== fingerprint) return { timer };
    signal.throwIfAborted();
    const actor = createActor(today.logic, { input, ...(id !== undefined && { id }) });
    const refuse = (): never => {
      throw refusal(this.#design.name, 'a call of system.get', 'promiseRef');
    };
    if (inTree) actor.system.get = refuse;
    const result = await new Promise<Result>((resolve, reject) => {
      signal.addEventListener('abort', () => {
        reject(signal.reason);
        actor.stop();
      });
      actor.subscribe({
        complete: () => resolve(resultOf(actor.getSnapshot().output, codecs)),
        error: (error) => resolve({ error: storableError(error, codecs) }),
      });
      actor.start();
    });
    return { timer, result };
  }

  #follow(path: readonly string[]): { logic: AnyActorLogic | undefined; fingerprint: string } {
    let chart: Chart | undefined = this.#design.chart;
    let logic: AnyActorLogic | undefined;
    let fingerprint = `${this.#design.version}`;
    for (const src of path) {
      fingerprint += chart ? ` ${this.#outlineOf(chart)}` : '';
      logic = chart?.sources.get(src);
      chart = isMachine(logic) ? chartOf(logic) : undefined;
    }
    return { logic: logic && kindOfLogic(logic) === 'promise' ? logic : undefined, fingerprint };
  }

  /** A digest of a machine's states, and of what each invokes. */
  #outlineOf(chart: Chart): string {
    const known = this.#outlines.get(chart);
    if (known) return known;
    const states = [...chart.nodes].map(([id, { type, invoke }]) => [
      id,
      type,
      invoke.map(({ id, src }) => [id, src]),
    ]);
    const outline = digest(JSON.stringify(states));
    this.#outlines.set(chart, outline);
    return outline;
  }
}

/** The name of the actor's type may take up all that a task's may have. */
function taskName(actor: string): string {
  const name = `xstate.${actor}`;
  if (name.length <= LONGEST_NAME) return name;
  const end = `.${digest(actor)}`;
  return name.slice(0, LONGEST_NAME - end.length) + end;
}

function digest(text: string): string {
  return createHash('sha256').update(text).digest('base64url').slice(0, 11);
}
