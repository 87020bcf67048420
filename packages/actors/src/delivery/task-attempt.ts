import type { Queued } from '@perdure/journal';
import { type Entry, type PerdureError, realTime } from '@perdure/store';
import type { Link } from '../kernel/expiry-queue.ts';
import type { Thrown } from '../kernel/turn.ts';

/** An aborted `run` gets this long to end, before its place goes to another. */
const GRACE_MS = 500;

/** One try of one request, from its claim until its outcome is stored. */
export class Attempt implements Link<Attempt> {
  older: Attempt | undefined;
  newer: Attempt | undefined;
  since = 0;
  /** Its entry in the queue, as the claim wrote it. */
  readonly entry: Entry;
  readonly prefix: string;
  readonly name: string;
  readonly number: number;
  /** Why it was aborted. Its error then counts for nothing. */
  aborted: Thrown | undefined;
  /** It is claimed by the commit of its request, which has not ended yet. */
  isEarly = false;
  /** This instance may have cancelled or replaced the request since the attempt read it. */
  isDoubted = false;
  /** It has its result, or was given up on. */
  hasEnded = false;
  #controller: AbortController | undefined;
  #end: ((result: Result | undefined) => void) | undefined;
  #cancelGrace: (() => void) | undefined;

  constructor(key: string, prefix: string, name: string, number: number, holder: string) {
    this.entry = { key, value: Buffer.from(JSON.stringify([prefix, name, number, holder] satisfies Queued)) };
    this.prefix = prefix;
    this.name = name;
    this.number = number;
  }

  /** Made on demand, since many a task never looks. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.aborted) this.#controller.abort(this.aborted.error);
    return this.#controller.signal;
  }

  /** Gives how `work` ended; or undefined if it was aborted, and has given no output in time. */
  run(work: () => unknown): Promise<Result | undefined> {
    return new Promise((resolve) => {
      this.#end = resolve;
      (async () => work())().then(
        (output) => this.#settle({ output }),
        (error: unknown) => this.#settle(this.aborted ? undefined : { error }),
      );
    });
  }

  abort(reason: unknown): void {
    if (this.aborted || this.hasEnded) return;
    this.aborted = { error: reason };
    if (this.#end) this.#cancelGrace = realTime.after(GRACE_MS, () => this.#settle(undefined), true);
    this.#controller?.abort(reason);
  }

  /** It fails with this error, whatever `run` does from now on. */
  timeOut(error: PerdureError): void {
    if (this.aborted) return;
    this.#settle({ error });
    this.aborted = { error };
    this.#controller?.abort(error);
  }

  #settle(result: Result | undefined): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.#cancelGrace?.();
    this.#end?.(result);
  }
}

export type Result = { readonly output: unknown } | Thrown;
