import { randomUUID } from 'node:crypto';
import { quote } from '@perdure/actors';
import type { AnyActorScope, AnyEventObject, Snapshot } from 'xstate';
import { Leases, type Report, type Run } from './leases.ts';
import { STOP } from './member.ts';
import { type Context, codecsIn, RELAY, REPORT, RESTARTED } from './protocol.ts';
import { BY_SYSTEM_ID, type StoredRef, storedRef, withoutRefs, withRefs } from './refs.ts';
import { refusal } from './refusals.ts';
import { storableError } from './results.ts';
import type { Worker } from './step.ts';

/**
 * The callbacks of one type of machine that run in this process. A callback never ends by itself, so two runs of one
 * would both send for ever. Hence the state names the run that counts, and any other stops when it next reports.
 */
export class Callbacks {
  readonly #name: string;
  readonly #leases = new Leases<Callback>();

  constructor(name: string) {
    this.#name = name;
  }

  /** After the commit, makes sure that the callback runs here, and gives it the event. */
  reach(ctx: Context, worker: Worker, isNew: boolean, event?: AnyEventObject): void {
    const key = `${worker.key} ${ctx.id}`;
    ctx.afterCommit((stopping) => {
      // Its error is on its way to the machine. Only its timer, if that report was lost, starts it again.
      if (event && this.#leases.failed(stopping, key)?.standsFor(worker)) return;
      let callback = this.#leases.get(stopping, key);
      try {
        if (!callback?.standsFor(worker)) {
          this.#leases.end(stopping, key);
          callback = new Callback(this.#name, ctx, worker, isNew ? worker.run : randomUUID());
          if (!this.#leases.hold(stopping, key, callback)) return;
          if (!isNew) ctx.tell(ctx.self, RESTARTED, { key: worker.key, run: callback.run });
          callback.start();
        }
        if (event) callback.receive(event);
      } catch (error) {
        this.#leases.fail(stopping, key, { error: storableError(error, codecsIn(ctx)) });
      }
    });
  }

  /** After the commit, ends the callback; or only that run of it. */
  stop(ctx: Context, timer: string, run?: string): void {
    const key = `${timer} ${ctx.id}`;
    ctx.afterCommit((stopping) => {
      if (run === undefined || this.#leases.get(stopping, key)?.run === run) this.#leases.end(stopping, key);
    });
  }
}

/** One run of a callback. Its refs are addresses, since the actors behind them exist only during a step. */
class Callback implements Run {
  readonly run: string;
  /** The run that the state named when this one began, and may name for a moment longer. */
  readonly #replaces: string;
  readonly #name: string;
  readonly #ctx: Context;
  readonly #worker: Worker;
  readonly #addresses = new WeakMap<object, StoredRef>();
  readonly #scope: AnyActorScope;
  #snapshot: Snapshot<unknown>;
  #started = false;

  constructor(name: string, ctx: Context, worker: Worker, run: string) {
    const { id, key, parent, input, logic } = worker;
    this.run = run;
    this.#replaces = worker.run;
    this.#name = name;
    this.#ctx = ctx;
    this.#worker = worker;
    const system = {
      get: (systemId: string) => this.#refTo(storedRef(systemId, BY_SYSTEM_ID + systemId)),
      _relay: (_: unknown, target: { send(event: AnyEventObject): void }, event: AnyEventObject) =>
        target.send(event),
    };
    const self = Object.assign(this.#refTo(storedRef(id, key)), {
      system,
      _parent: this.#refTo(parent),
      getSnapshot: () => this.#snapshot,
    });
    this.#scope = { self, system, id, emit() {} } as unknown as AnyActorScope;
    this.#snapshot = logic.getInitialSnapshot(this.#scope, this.#withRefs(input));
  }

  standsFor({ run }: Worker): boolean {
    return run === this.run || run === this.#replaces;
  }

  start(): void {
    this.#worker.logic.start?.(this.#snapshot, this.#scope);
    this.#started = true;
  }

  receive(event: AnyEventObject): void {
    this.#worker.logic.transition(this.#snapshot, this.#withRefs(event), this.#scope);
  }

  report(report: Report): void {
    this.#ctx.tell(this.#ctx.self, REPORT, { key: this.#worker.key, run: this.run, ...report });
  }

  stop(): void {
    try {
      if (this.#started) this.#worker.logic.transition(this.#snapshot, { type: STOP }, this.#scope);
    } catch (error) {
      // A stop of the system comes with no command that could fail, and must go on to the other callbacks.
      process.emitWarning(
        `The cleanup of the callback ${quote(this.#worker.id)} in ${this.#name} threw: ${error}`,
      );
    } finally {
      this.#snapshot = { status: 'stopped', output: undefined, error: undefined };
    }
  }

  #withRefs<T>(value: T): T {
    return withRefs(value, (address) => this.#refTo(address));
  }

  #refTo(address: StoredRef): object {
    const where = `the callback ${quote(this.#worker.id)}`;
    const ref = new Address(address.id, where, this.#name, (given) => {
      const event = withoutRefs(given, `An event from ${where}`, codecsIn(this.#ctx), (other) =>
        this.#addresses.get(other),
      );
      const from = { key: this.#worker.key, run: this.run };
      this.#ctx.tell(this.#ctx.self, RELAY, { to: address.key, event, from });
    });
    this.#addresses.set(ref, address);
    return ref;
  }
}

/** A ref as a callback holds it. */
class Address {
  readonly id: string;
  readonly send: (event: AnyEventObject) => void;
  readonly getSnapshot: () => unknown;
  readonly subscribe: () => unknown;

  constructor(id: string, where: string, name: string, send: (event: AnyEventObject) => void) {
    this.id = id;
    this.send = send;
    this.subscribe = (): never => {
      throw refusal(name, where, 'getSnapshot');
    };
    this.getSnapshot = this.subscribe;
  }
}
