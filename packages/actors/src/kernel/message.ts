import type { AsyncResource } from 'node:async_hooks';
import type { Metadata } from '@perdure/journal/values';
import type { Span } from '../api/telemetry.ts';
import type { Command } from '../definition/behavior.ts';
import { parse } from '../definition/schema.ts';
import { captureContext } from './async-context.ts';
import type { Link } from './expiry-queue.ts';

/**
 * Wraps or replaces a handler, as idempotency, timers and sends do. It runs as the actor's turn, and again if the
 * turn is decided again. Whoever makes it knows which kind of turn that actor has.
 */
export type Work = (turn: never) => unknown;

/** An actor, as those who wait for it see it. */
export interface Recipient {
  readonly title: string;
  /** The asks that its running handler or hook may be waiting for. */
  asking: Set<Message> | undefined;
  /** Its children, while it takes no message until they have stopped. */
  readonly awaitedChildren: Iterable<Recipient> | undefined;
  /** Nobody waits for the message any more. If it is still queued, it leaves the mailbox. */
  withdraw(message: Message): void;
}

/** An async context that can be entered. */
export type Scope = Pick<AsyncResource, 'runInAsyncScope'>;

/** The span of a command. */
export interface MessageSpan extends Span {
  /** As the telemetry made it. */
  readonly inner: Span | undefined;
  finish(message: Message, failed: boolean, outcome: unknown): void;
}

/** One request to an actor, from its arrival until its answer. */
export class Message implements Link<Message> {
  readonly command: Command | undefined;
  /** The output of the command's schema. */
  readonly input: unknown;
  /** What the schema was given. */
  readonly given: unknown;
  readonly metadata: Metadata | undefined;
  /** That of whoever made it. Its handler and effects run there. */
  context: Scope = captureContext();
  /** Only with telemetry. */
  span: MessageSpan | undefined;
  work: Work | undefined;
  /** Runs in place of a turn, with the actor at rest. It needs no state, and the actor reloads after it. */
  exclusive: (() => Promise<unknown>) | undefined;
  /** It only waits for the actor's start, and ends with that. */
  awaitsStart = false;
  critical: boolean;
  /** Neither it nor what it asks for may store anything. */
  readOnly = false;
  /** Both are undefined for a tell. */
  resolve: ((reply: unknown) => void) | undefined;
  reject: ((error: unknown) => void) | undefined;
  /** Nobody waits for it any more. If it has not run, it never does. */
  settled = false;
  /** Ends what waits on its behalf, such as a timeout of its own. */
  cleanUp: (() => void) | undefined;
  recipient: Recipient | undefined;
  /** Its run, unless it is queued. */
  turn: { abort(reason: unknown): void } | undefined;
  /** How often it was decided in vain. */
  retries = 0;
  /** Its neighbours in its mailbox. */
  ahead: Message | undefined;
  behind: Message | undefined;
  older: Message | undefined;
  newer: Message | undefined;
  since = 0;

  constructor(command?: Command, given?: unknown, metadata?: Metadata) {
    this.command = command;
    this.given = given;
    this.input = command && parse(command, given);
    this.metadata = metadata;
    this.critical = command?.critical === true;
  }
}
