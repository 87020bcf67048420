import type { Codecs, Metadata } from '@perdure/journal/values';
import type { Command } from '../definition/behavior.ts';
import { Parsing } from '../definition/schema.ts';
import type { Message } from './message.ts';

/** What was thrown, boxed, since that may be undefined. */
export interface Thrown {
  readonly error: unknown;
}

/** One run of one message. */
export abstract class Turn {
  readonly message: Message;
  readonly codecs: Codecs;
  metadata: Metadata | undefined;
  /** The command whose handler has started, with its input before and after the schema. */
  command: Command | undefined;
  given: unknown;
  input: unknown;
  /** The handler has ended, or was abandoned. */
  ended = false;
  /** All that it could reflect is stored. */
  released = false;
  /** Its message went back to the mailbox, so nothing that it does counts. */
  superseded = false;
  /** The turn fails with this even if its handler catches it. */
  failure: Thrown | undefined;
  failed = false;
  outcome: unknown;
  /** What runs once the turn is stored. */
  effects: (() => unknown)[] | undefined;
  #controller: AbortController | undefined;
  #aborted: Thrown | undefined;

  constructor(message: Message, codecs: Codecs) {
    this.message = message;
    this.codecs = codecs;
    this.metadata = message.metadata;
    this.given = message.given;
  }

  protected abstract context(): unknown;

  /** Runs a handler. It gets a copy of the input, since it may run again. */
  handle(command: Command, input: unknown): unknown {
    this.command = command;
    if (input instanceof Parsing) return input.output.then((output) => this.handle(command, output));
    this.input = input;
    return command.handle(this.context(), this.codecs.clone(input));
  }

  /** Records how the handler ended. */
  end(failed: boolean, outcome: unknown): void {
    try {
      if (failed) throw outcome;
      if (this.failure) throw this.failure.error;
      this.outcome = this.codecs.clone(outcome);
      this.succeeded();
    } catch (error) {
      this.failed = true;
      this.outcome = error;
      this.discard();
    }
    this.ended = true;
  }

  /** The last steps of a turn whose handler returned. A throw fails it. */
  protected succeeded(): void {}

  /** Drops all that the turn has staged. */
  discard(): void {
    this.effects = undefined;
    this.failure = undefined;
  }

  afterCommit(effect: () => unknown): void {
    this.effects ??= [];
    this.effects.push(effect);
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#aborted) this.#controller.abort(this.#aborted.error);
    return this.#controller.signal;
  }

  abort(reason: unknown): void {
    this.#aborted ??= { error: reason };
    const controller = this.#controller;
    if (controller) this.message.context.runInAsyncScope(controller.abort, controller, reason);
  }
}
