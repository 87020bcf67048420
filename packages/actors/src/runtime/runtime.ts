import { setMaxListeners } from 'node:events';
import {
  type Change,
  type Claim,
  type Clock,
  type Core,
  type Done,
  PerdureError,
  type Source,
} from '@perdure/store';
import type { Behavior } from '../definition/behavior.ts';
import type { Keyring } from '../encryption/keyring.ts';
import { FeedWriter } from '../feed/writer.ts';
import { Contention } from '../journal/contention.ts';
import type { Journal } from '../journal/history.ts';
import { batched } from '../journal/reads.ts';
import { Recoveries } from '../journal/recovery.ts';
import { Trimmers } from '../journal/trim.ts';
import { Answers } from '../mailbox/answers.ts';
import type { Message } from '../mailbox/message.ts';
import { Outbox } from '../messages/outbox.ts';
import { Timers } from '../messages/timers.ts';
import { SystemEmitter } from '../system/events.ts';
import type { Counts } from '../system/metrics.ts';
import type { Settings } from '../system/options.ts';
import { Subscribers } from '../system/subscribers.ts';
import { isThenable } from '../values/schema.ts';
import type { Cell } from './cell.ts';
import { Registry } from './registry.ts';
import { Scheduler } from './scheduler.ts';

/** What all actors of one system share. */
export class Runtime implements Journal {
  readonly core: Core;
  readonly keyring: Keyring | undefined;
  readonly settings: Settings;
  readonly behaviors: ReadonlyMap<string, Behavior>;
  readonly clock: Clock;
  /** Released when the system has stopped, after which nothing that it began can be stored. */
  readonly claim: Claim;
  /** Someone else may write to the store, so what is in memory must be checked against it. */
  readonly fenced: boolean;
  /** For small reads that many actors make at once. */
  readonly reads: Source;
  readonly scheduler: Scheduler;
  readonly answers: Answers;
  readonly registry: Registry;
  readonly recoveries: Recoveries;
  readonly events: SystemEmitter;
  readonly subscribers: Subscribers;
  readonly feed: FeedWriter = new FeedWriter();
  readonly timers: Timers;
  readonly outbox: Outbox;
  readonly trimmers: Trimmers;
  readonly contention: Contention = new Contention(this);
  readonly counts: Counts = {
    commands: 0,
    failedCommands: 0,
    events: 0,
    snapshots: 0,
    conflicts: 0,
    recoveries: 0,
    passivations: 0,
    restarts: 0,
    timersFired: 0,
    sendsDelivered: 0,
    deadLetters: 0,
  };
  /** While `draining`, only actors may send; once `closed`, nobody may. */
  phase: 'running' | 'draining' | 'closed' = 'running';
  /** The deadline of the stop has passed. */
  overdue = false;
  /** Messages that have not ended, and the critical ones among them. */
  readonly pending: { messages: number; critical: number; effects: number } = {
    messages: 0,
    critical: 0,
    effects: 0,
  };
  /** Called as work ends, while the system stops. */
  onProgress: (() => void) | undefined;
  readonly #stopping = new AbortController();

  constructor(core: Core, claim: Claim, keyring: Keyring | undefined, settings: Settings) {
    this.core = core;
    this.claim = claim;
    this.keyring = keyring;
    this.settings = settings;
    this.behaviors = settings.behaviors;
    this.clock = settings.clock ?? core.clock;
    this.fenced = core.capabilities.shared || core.readOnly;
    this.reads = batched(core);
    this.scheduler = new Scheduler(core);
    this.answers = new Answers(settings.askTimeoutMs);
    this.registry = new Registry(this);
    this.recoveries = new Recoveries(this, this.reads);
    this.events = new SystemEmitter(settings.logger, this.counts);
    this.subscribers = new Subscribers(this.events);
    this.timers = new Timers(this);
    this.outbox = new Outbox(this);
    this.trimmers = new Trimmers(this);
    setMaxListeners(0, this.stopping);
  }

  /** Aborts when the system begins to stop. */
  get stopping(): AbortSignal {
    return this.#stopping.signal;
  }

  beginStop(): void {
    this.phase = 'draining';
    this.contention.close();
    this.#stopping.abort(systemStopped());
  }

  submit(change: Change, done: Done): void {
    this.core.submit({ ...change, claim: this.claim }, done);
  }

  /** A definition is known by its name, since a hot reload or a bundler may evaluate its module again. */
  hosted({ name }: Behavior): Behavior {
    const hosted = this.behaviors.get(name);
    if (hosted) return hosted;
    throw new PerdureError(
      'CONFIG',
      `The actor ${name} is missing from the actors of createSystem: list it there`,
    );
  }

  /** Throws `STOPPED` unless the system takes this message, or other work, now. */
  admit(message: Message | undefined, internal: boolean): void {
    if (this.phase === 'running') return;
    if (this.phase === 'closed' || !internal || (this.overdue && !message?.critical)) throw systemStopped();
  }

  entered(message: Message): void {
    this.pending.messages++;
    if (message.critical) this.pending.critical++;
  }

  /** For a message whose command shows only once it runs. */
  markCritical(message: Message): void {
    if (!message.critical) this.pending.critical++;
    message.critical = true;
  }

  left(message: Message, failed: boolean): void {
    this.pending.messages--;
    if (message.critical) this.pending.critical--;
    if (message.command && message.turn) this.counts.commands++;
    if (message.command && failed) this.counts.failedCommands++;
    this.onProgress?.();
  }

  /** Runs the user's code where nobody waits for it. Its failure is reported, and a stop waits for it. */
  runEffect(effect: () => unknown, cell: Cell): void {
    try {
      const result = effect();
      if (isThenable(result)) void this.#follow(result, cell);
    } catch (error) {
      this.events.error(error, `An effect of ${cell.title} failed`);
    }
  }

  async #follow(result: PromiseLike<unknown>, cell: Cell): Promise<void> {
    this.pending.effects++;
    try {
      await result;
    } catch (error) {
      this.events.error(error, `An effect of ${cell.title} failed`);
    }
    this.pending.effects--;
    this.onProgress?.();
  }
}

export function systemStopped(): PerdureError {
  return new PerdureError('STOPPED', 'The system is stopped: create a new one to go on');
}
