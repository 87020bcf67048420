import { type Codecs, readScheduled, splitPrefix, storedCommandOf } from '@perdure/journal';
import { type Entry, entryOf, PerdureError } from '@perdure/store';
import { CODECS } from '../definition/behavior.ts';
import { Refusal } from '../definition/refusal.ts';
import { Parsing, parse } from '../definition/schema.ts';
import { delayOf } from '../definition/strategy.ts';
import type { CompiledTask } from '../definition/task.ts';
import { callerTime } from '../kernel/asks.ts';
import { ExpiryQueue } from '../kernel/expiry-queue.ts';
import { ABORTED, endingOf, type Tracer } from '../kernel/tracer.ts';
import type { Changed } from './schedule.ts';
import type { Attempt } from './task-attempt.ts';
import { type OutcomeHost, Outcomes, type TaskRequest } from './task-outcomes.ts';

export interface ExecutorHost extends OutcomeHost {
  readonly deps: unknown;
  readonly tracer?: Tracer;
}

/** The `ctx` of a task's `run`. */
class RunContext {
  /** An own property, so that a spread keeps it. One getter serves all, since V8 makes each new one old. */
  static readonly #signal: PropertyDescriptor = {
    enumerable: true,
    get(this: RunContext): AbortSignal {
      return this.#attempt.signal;
    },
  };
  declare readonly signal: AbortSignal;
  readonly [CODECS]: Codecs;
  readonly key: string;
  readonly attempt: number;
  readonly deps: unknown;
  readonly #attempt: Attempt;

  constructor(attempt: Attempt, key: string, { storage, deps }: ExecutorHost) {
    this[CODECS] = storage.codecs;
    this.key = key;
    this.attempt = attempt.number;
    this.deps = deps;
    this.#attempt = attempt;
    Object.defineProperty(this, 'signal', RunContext.#signal);
  }
}

/** Runs the claimed attempts of one task. */
export class Executor {
  readonly outcomes: Outcomes;
  taskAttempts = 0;
  readonly #host: ExecutorHost;
  readonly #task: CompiledTask;
  readonly #timeouts: ExpiryQueue<Attempt>;

  constructor(host: ExecutorHost, task: CompiledTask) {
    this.#host = host;
    this.#task = task;
    this.outcomes = new Outcomes(host, task);
    this.#timeouts = new ExpiryQueue(task.timeoutMs, callerTime, (attempt) => {
      const message = `An attempt of the task ${task.name} did not end in ${task.timeoutMs} ms: make it quicker, or raise timeoutMs`;
      attempt.timeOut(new PerdureError('TIMEOUT', message));
    });
  }

  /**
   * Reads a request after its claim, so that one which was cancelled before never starts. Undefined if it is gone,
   * and its entry was left behind. One that was `set` in the very commit of its claim needs no read.
   */
  async load({ prefix, name, entry }: Attempt, set: Changed['set']): Promise<TaskRequest | undefined> {
    const { storage } = this.#host;
    const scheduled = set
      ? {
          record: entryOf(set.write, 0) as Entry,
          cipher: set.cipher,
          text: set.text,
          command: storedCommandOf(set.text, storage.codecs),
        }
      : await readScheduled(storage, prefix, name, `${entry.key} ${this.#task.name}`);
    if (scheduled === undefined) return undefined;
    const options = scheduled.command[3]?.request;
    if (options === undefined) throw new Error('the record is not a request for a task');
    const { record, cipher, text, command } = scheduled;
    return { record, cipher, text, command, options };
  }

  /** Calls `ended` when the attempt no longer runs, and resolves once its outcome is stored: with false, if none is. */
  async execute(attempt: Attempt, request: TaskRequest, ended: () => void): Promise<boolean> {
    const task = this.#task;
    const { number } = attempt;
    let isFinal = number > 1 && delayOf(task.retry, number - 1) === undefined;
    const span = this.#host.tracer?.begin({
      ...{ kind: 'attempt', ...splitPrefix(attempt.prefix) },
      ...{ task: task.name, attempt: number, trace: request.command[3]?.trace },
    });
    const work = async (): Promise<unknown> => {
      if (isFinal)
        throw new Refusal(
          'ABANDONED',
          `The task ${task.name} has had ${number - 1} attempts, and the last was cut short`,
        );
      this.#timeouts.add(attempt);
      // An input that no longer fits is not mended by another try.
      isFinal = true;
      let input = parse(task, request.command[1]);
      if (input instanceof Parsing) input = await input.output;
      isFinal = false;
      this.taskAttempts++;
      const ctx = new RunContext(attempt, request.options.key, this.#host);
      return task.run(input, ctx);
    };
    const result = await attempt.run(span ? () => span.run(work) : work);
    span?.end(result ? endingOf('error' in result ? result : undefined) : ABORTED);
    this.#timeouts.remove(attempt);
    ended();
    if (result === undefined) return false;
    if ('output' in result) return this.outcomes.succeed(attempt, request, result.output);
    if (isFinal) return this.outcomes.giveUp(attempt, request, result.error, number - 1);
    return this.outcomes.fail(attempt, request, result.error);
  }

  close(): void {
    this.#timeouts.close();
  }
}
