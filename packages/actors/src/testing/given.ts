import { deepStrictEqual, fail, throws } from 'node:assert';
import { type Codec, type Codecs, codecsOf } from '@perdure/journal';
import { checkCount, checkId, checkOptions, describe, PerdureError } from '@perdure/store';
import type { PersistentActor } from '../api/definitions.ts';
import type { Arguments, Reply } from '../api/refs.ts';
import { behaviorOf } from '../definition/define.ts';
import { dryRun, type GivenOptions, type Outcome } from './dry-run.ts';

/** An event as a test writes it: `data` may be left out where the event has none. */
type Written<Events> = {
  [Type in keyof Events & string]: { readonly type: Type } & (undefined extends Events[Type]
    ? { readonly data?: Events[Type] }
    : { readonly data: Events[Type] });
}[keyof Events & string];

/** Await it: the command runs, and then each check. All checks but `thenThrows` expect it to succeed. */
export interface Scenario<Events, State, Value> extends PromiseLike<Outcome<Events, State, Value>> {
  thenEvents(...events: Written<Events>[]): this;
  thenState(state: State): this;
  thenReply(reply: Value): this;
  thenSends(...sends: Outcome['sends']): this;
  thenTimers(...timers: Outcome['timers']): this;
  thenTasks(...tasks: Outcome['tasks']): this;
  /** Takes what `assert.throws` takes: a class, a pattern, an object of properties or a test. */
  thenThrows(expected?: object): this;
}

/**
 * Tests a persistent actor with no store and no system. It also fails if `apply` changes its state in
 * place, or gives different states for the same event, or if the state could not be stored in a snapshot.
 */
export function given<Commands, Events, State, Deps, Instances = Codec['type']['prototype']>(
  definition: PersistentActor<Commands, Events, State, string, Deps>,
  events: readonly NoInfer<Written<Events>>[] = [],
  options: GivenOptions<NoInfer<Deps>, Instances> = {},
): {
  when<Name extends keyof Commands & string>(
    command: Name,
    ...input: Arguments<Commands[Name]>
  ): Scenario<Events, State, Reply<Commands[Name]>>;
} {
  const behavior = behaviorOf(definition, true);
  if (!Array.isArray(events) || events.some((event) => typeof event?.type !== 'string')) {
    throw new PerdureError(
      'CONFIG',
      `given takes a list of events as { type, data }, not ${describe(events)}`,
    );
  }
  checkOptions(options, ['id', 'deps', 'now', 'metadata', 'codecs', 'ask'], 'given', 'CONFIG');
  if (options.id !== undefined) checkId(options.id, 'actor id', 'CONFIG');
  if (options.now !== undefined) checkCount(options.now, 'now of given', 'CONFIG');
  const codecs = codecsOf(options.codecs);
  return {
    when: (command, ...[input]: unknown[]) =>
      new Checks(() => dryRun(behavior, events, options, codecs, command, input), codecs) as never,
  };
}

class Checks implements Scenario<Record<string, unknown>, unknown, unknown> {
  readonly #run: () => Promise<Outcome>;
  readonly #codecs: Codecs;
  readonly #checks: ((outcome: Outcome) => void)[] = [];
  #expectsThrow = false;

  constructor(run: () => Promise<Outcome>, codecs: Codecs) {
    this.#run = run;
    this.#codecs = codecs;
  }

  thenEvents(...events: Written<Record<string, unknown>>[]): this {
    return this.#equal(
      'events',
      events.map((event) => ({ data: undefined, ...event })),
    );
  }

  thenState(state: unknown): this {
    return this.#equal('state', state);
  }

  thenReply(reply: unknown): this {
    return this.#equal('reply', reply);
  }

  thenSends(...sends: Outcome['sends']): this {
    return this.#equal('sends', sends);
  }

  thenTimers(...timers: Outcome['timers']): this {
    return this.#equal('timers', timers);
  }

  thenTasks(...tasks: Outcome['tasks']): this {
    return this.#equal('tasks', tasks);
  }

  thenThrows(expected: object = () => true): this {
    this.#expectsThrow = true;
    this.#checks.push(({ failed, error }) => {
      if (!failed) fail('The command was expected to throw, and it succeeded');
      throws(() => {
        throw error;
      }, expected);
    });
    return this;
  }

  // biome-ignore lint/suspicious/noThenProperty: awaiting a scenario is what runs it.
  then<Done = Outcome, Failed = never>(
    onDone?: ((outcome: Outcome) => Done | PromiseLike<Done>) | null,
    onFailed?: ((error: unknown) => Failed | PromiseLike<Failed>) | null,
  ): Promise<Done | Failed> {
    return this.#checked().then(onDone, onFailed);
  }

  async #checked(): Promise<Outcome> {
    const outcome = await this.#run();
    if (outcome.failed && !this.#expectsThrow) throw outcome.error;
    for (const check of this.#checks) check(outcome);
    return outcome;
  }

  #equal(field: keyof Outcome, expected: unknown): this {
    this.#checks.push((outcome) =>
      deepStrictEqual(this.#codecs.exposed(outcome[field]), this.#codecs.exposed(expected)),
    );
    return this;
  }
}
