import { encode, messageOf, PerdureError, type PersistentContext, quote } from '@perdure/actors';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { AnyActorLogic, AnyEventObject, AnyStateNode } from 'xstate';
import { changesBetween, withChanges } from './changes.ts';
import { looksConstant } from './constants.ts';
import { FIRST_LEASE_MS, Invocations, type Report } from './invocations.ts';
import { logicOf } from './refusals.ts';
import { AFTER, type Design, type Running, restore, sourceOf } from './restore.ts';
import { doneWithoutOutput, type Result, storableError } from './results.ts';
import { type Step, step } from './step.ts';
import type { MachineState, MachineView, Pending, Transition } from './types.ts';

type Schemas = Record<string, StandardSchemaV1>;
export type Context = PersistentContext<MachineState | undefined, Schemas, Schemas>;
export type Listeners = ReadonlyMap<string, (ctx: Context, event: AnyEventObject) => unknown>;

/** The input of a durable timer. */
export interface Due {
  readonly timer: string;
  readonly event?: AnyEventObject | undefined;
  readonly result?: Result | undefined;
}

/** The commands by which timers and invocations reach their machine. Stored timers hold the first. */
export const DUE = 'xstate.due';
/** An older release would take a lost output for an undefined one, and has no such command. */
export const OUTCOME = 'xstate.outcome';
export const REPORT = 'xstate.report';

/**
 * The journal holds what each event changed, so a replay runs none of the machine's code. An `assign` may
 * read the time, and a guard may be changed, without rewriting the past.
 */
export function applyTransition(state: MachineState | undefined, transition: Transition): MachineState {
  const { value, status, output, changes } = transition;
  return { ...(withChanges(state, changes) as MachineState), value, status, output };
}

/** The handlers of a machine's actor. */
export class Commands {
  readonly #design: Design;
  readonly #takesInput: boolean;
  readonly #listeners: Listeners;
  readonly #invocations = new Invocations();

  constructor(design: Design, takesInput: boolean, listeners: Listeners) {
    this.#design = design;
    this.#takesInput = takesInput;
    this.#listeners = listeners;
  }

  start(ctx: Context, input: unknown): MachineView {
    if (ctx.state === undefined) return viewOf(this.#commit(ctx, this.#begin(ctx, input)));
    if (!this.#takesInput) return this.send(ctx);
    throw new PerdureError(
      'INVALID_COMMAND',
      `${this.#title(ctx)} has started already: send it events instead`,
    );
  }

  /** Without an event, it only looks. */
  send(ctx: Context, event?: AnyEventObject): MachineView {
    if (ctx.state === undefined && this.#takesInput)
      throw new PerdureError('ENTRY_NOT_FOUND', `${this.#title(ctx)} has not started: ask it "start" first`);
    const first = ctx.state === undefined ? this.#begin(ctx, undefined) : undefined;
    // A start that does nothing is stored only with the first event, so that a look creates no actor.
    const unstored = first && !first.handled && isRepeatable(first, ctx.id) ? first : undefined;
    if (first && !unstored) this.#commit(ctx, first);
    const from = this.#restore(ctx, unstored?.state);
    if (event === undefined || from.state.status !== 'active') return viewOf(from);
    const next = this.#step(ctx, from, event, ctx.seq + (unstored ? 1 : 0));
    if (!next.handled) return viewOf(next);
    if (unstored) this.#commit(ctx, unstored);
    return viewOf(this.#commit(ctx, next));
  }

  /**
   * Runs `then`, unless a timer or a result that the machine still waits for has become a dead letter: what came later
   * would overtake it. `RECOVERY` makes durable messages wait, where another code would make them dead letters too.
   */
  inOrder<T>(ctx: Context, timer: string | undefined, then: () => T): T | Promise<T> {
    const awaited = [
      ...Object.values(ctx.state?.timers ?? {}),
      ...Object.values(ctx.state?.invocations ?? {}),
    ]
      .map((pending) => pending.timer)
      .filter((name) => name !== undefined);
    if (awaited.every((name) => name === timer)) return then();
    return ctx.deadLetters().then((letters) => {
      const timerOf = ({ input }: { input: unknown }): string => (input as Due).timer;
      const missed = letters.filter(
        (letter) => [DUE, OUTCOME].includes(letter.command) && awaited.includes(timerOf(letter)),
      );
      const [letter] = missed;
      if (letter === undefined || missed.some((each) => timerOf(each) === timer)) return then();
      const { timers, invocations } = ctx.state as MachineState;
      const id = idOf(timers, timerOf(letter)) ?? idOf(invocations, timerOf(letter));
      throw new PerdureError(
        'RECOVERY',
        `${this.#title(ctx)} takes no events, because its transition for ${quote(id as string)} threw ` +
          `(${letter.error.message}): retry or discard the dead letter ${letter.key}`,
      );
    });
  }

  /** A timer fired. One that the state does not name was cancelled, and comes from a dead letter. */
  due(ctx: Context, { timer, event, result }: Due): void {
    if (ctx.state === undefined) return;
    const { snapshot, state } = this.#restore(ctx);
    const take = (ended: Partial<MachineState>, cause: AnyEventObject, stored = cause): void => {
      const next = this.#step(ctx, { snapshot, state: { ...state, ...ended } }, cause);
      this.#commit(ctx, { ...next, event: stored });
    };
    const delay = idOf(state.timers, timer);
    const actorId = idOf(state.invocations, timer);
    if (delay !== undefined) {
      // An `after` stays until its state is left, so that it is not taken for a new one.
      const { [delay]: _, ...others } = state.timers;
      const timers = delay.startsWith(AFTER) ? { ...state.timers, [delay]: { timer: undefined } } : others;
      take({ timers }, event ?? { type: delay });
    } else if (actorId !== undefined && result) {
      const type = `xstate.${'error' in result ? 'error' : 'done'}.actor.${actorId}`;
      const ended = { timer: undefined, ...sourceOf(state.invocations[actorId]?.src) };
      const invocations = { ...state.invocations, [actorId]: ended };
      if ('lost' in result)
        take(
          { invocations },
          doneWithoutOutput(actorId, result.lost, () => {}),
          { type, actorId },
        );
      else take({ invocations }, { type, ...result, actorId });
    } else if (actorId !== undefined) {
      this.#invoke(ctx, { snapshot, state }, actorId);
    }
  }

  /** A result goes through the timer, so that it is kept as a dead letter if the transition throws. */
  report(ctx: Context, { timer, afterMs, result }: Report & Due): void {
    if (idOf(ctx.state?.invocations ?? {}, timer) === undefined) {
      this.#abort(ctx, timer);
      return;
    }
    const schedule = (kept: Result | undefined): void =>
      ctx.schedule(timer, { afterMs }, kept && 'lost' in kept ? OUTCOME : DUE, { timer, result: kept });
    try {
      schedule(result);
    } catch (error) {
      // A result that is too large must still end the invocation, or the promise would run again without end.
      if (!(error instanceof PerdureError && error.code === 'LIMIT')) throw error;
      schedule(result && 'error' in result ? { error: storableError(error) } : { lost: messageOf(error) });
    }
  }

  #begin(ctx: Context, input: unknown): Step {
    return this.#step(ctx, undefined, {
      type: 'xstate.init',
      input: this.#takesInput ? input : { id: ctx.id },
    });
  }

  #restore(ctx: Context, state: MachineState | undefined = ctx.state): Running {
    return restore(this.#design, ctx.id, state as MachineState);
  }

  #step(ctx: Context, from: Running | undefined, event: AnyEventObject, seq: number = ctx.seq): Step {
    const sendSelf = (own: AnyEventObject): void => ctx.tell(ctx.self, 'send', own);
    return step(this.#design, { id: ctx.id, seq, sendSelf }, from, event);
  }

  #commit(ctx: Context, next: Step): Step {
    const before = ctx.state;
    const { state, event } = next;
    const { value, status, output } = state;
    // This names the place of what cannot be stored, which a list of changes would not.
    encode(state.context, 'INVALID_EVENT', `The context of ${this.#design.name}`, Infinity);
    const changes = changesBetween(before && { ...before, value, status, output }, state);
    ctx.persist('Transitioned', { event, value, status, ...(output !== undefined && { output }), changes });

    for (const [, timer] of missingFrom(state.timers, before?.timers)) ctx.cancel(timer);
    for (const [, timer] of missingFrom(state.invocations, before?.invocations)) {
      ctx.cancel(timer);
      this.#abort(ctx, timer);
    }
    for (const [timer, { afterMs, event: raised }] of next.delayed) {
      if (idOf(state.timers, timer) !== undefined)
        ctx.schedule(timer, { afterMs }, DUE, { timer, event: raised });
    }
    for (const effect of next.effects) ctx.afterCommit(effect);
    for (const [id] of missingFrom(before?.invocations, state.invocations)) this.#invoke(ctx, next, id);
    for (const emitted of next.emitted) this.#listeners.get(emitted.type)?.(ctx, emitted);
    return next;
  }

  #invoke(ctx: Context, { snapshot, state }: Running, id: string): void {
    const { timer, input } = state.invocations[id] as Pending & { timer: string };
    const indexIn = (node: AnyStateNode): number => node.invoke.findIndex((invoke) => invoke.id === id);
    const node = snapshot._nodes.find((active) => indexIn(active) >= 0) as AnyStateNode;
    const logic = logicOf(node, indexIn(node)) as AnyActorLogic;
    ctx.schedule(timer, { afterMs: FIRST_LEASE_MS }, DUE, { timer });
    ctx.afterCommit((stopping) =>
      this.#invocations.start(stopping, `${timer} ${ctx.id}`, logic, input, (report) =>
        ctx.tell(ctx.self, REPORT, { timer, ...report }),
      ),
    );
  }

  #abort(ctx: Context, timer: string): void {
    ctx.afterCommit((stopping) => this.#invocations.stop(stopping, `${timer} ${ctx.id}`));
  }

  #title({ id }: Context): string {
    return `${this.#design.name} ${quote(id)}`;
  }
}

function isRepeatable({ state }: Step, id: string): boolean {
  return looksConstant([state.context, state.output], id);
}

function viewOf({ snapshot, state: { status, error } }: Running): MachineView {
  const { value, context, output } = snapshot;
  return { value, context, status, output, ...(status === 'error' && { error }) };
}

function idOf(all: MachineState['timers'], timer: string): string | undefined {
  return Object.keys(all).find((id) => all[id]?.timer === timer);
}

/** The ids and timers that are pending in `some` and not in `others`. */
function missingFrom(
  others: MachineState['timers'] = {},
  some: MachineState['timers'] = {},
): [string, string][] {
  return Object.entries(some).flatMap(([id, { timer }]): [string, string][] =>
    timer === undefined || idOf(others, timer) !== undefined ? [] : [[id, timer]],
  );
}
