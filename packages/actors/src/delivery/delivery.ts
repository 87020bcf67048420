import {
  actorName,
  type DeadLetter,
  duePlace,
  families,
  listPending,
  outboxPlace,
  type PendingWork,
  prefixOf,
  queuePlace,
  type Repeat,
  unnumberedSends,
} from '@perdure/journal';
import { type Clock, dueBy, keyNumber, pastDamage } from '@perdure/store';
import type { When } from '../api/contexts.ts';
import type { Counts } from '../api/metrics.ts';
import type { DeadLetters } from '../api/system.ts';
import type { CompiledTask } from '../definition/task.ts';
import { targetOf } from '../kernel/ref.ts';
import type { Tracer } from '../kernel/tracer.ts';
import type { Watchdog } from '../kernel/watchdog.ts';
import { TurnContext } from '../persistence/context.ts';
import type { OwnedFamily } from '../persistence/erase.ts';
import type { Extensions } from '../persistence/persistence.ts';
import type { Storage } from '../persistence/storage.ts';
import type { PersistentTurn } from '../persistence/turn.ts';
import { type DeadLetterHost, deadLettersOf, ownDeadLetters, storedError } from './dead-letters.ts';
import type { DispatcherHost } from './dispatcher.ts';
import { idempotent } from './idempotency.ts';
import { Limiter } from './limiter.ts';
import { Outbox } from './outbox.ts';
import { Schedule } from './schedule.ts';
import { type RunNames, Tasks } from './tasks.ts';
import { Timers } from './timers.ts';

export interface DeliveryHost extends Omit<DispatcherHost, 'limiter'>, Omit<DeadLetterHost, 'storage'> {
  readonly storage: Storage;
  readonly clock: Clock;
  readonly watchdog: Watchdog;
  readonly idempotencyTtlMs: number;
  readonly deliveryConcurrency: number;
  readonly tasks: ReadonlyMap<string, CompiledTask>;
  readonly deps: unknown;
  readonly tracer?: Tracer;
}

/** Commands that wait in the store, and take effect exactly once. It plugs into persistent actors. */
export class Delivery implements Omit<Extensions, 'retains'> {
  readonly schedule: Schedule;
  readonly timers: Timers;
  readonly tasks: Tasks;
  readonly outbox: Outbox;
  readonly deadLetters: DeadLetters;
  readonly deadLettersIn: (turn: PersistentTurn) => Promise<DeadLetter[]>;
  readonly owned: readonly OwnedFamily[];
  readonly idempotent: Extensions['idempotent'];
  readonly #host: DeliveryHost;

  constructor(host: DeliveryHost) {
    const { storage, clock, idempotencyTtlMs } = host;
    const expiry = (): number => storage.core.clock.now() + idempotencyTtlMs;
    const dispatch = {
      ...host,
      limiter: new Limiter(host.deliveryConcurrency, host.watchdog, host.stopping),
    };
    this.#host = host;
    this.schedule = new Schedule(host);
    this.timers = new Timers(storage, clock, this.schedule, dispatch);
    this.tasks = new Tasks({ ...dispatch, schedule: this.schedule }, host.tasks.values());
    this.outbox = new Outbox(storage, dispatch);
    this.deadLetters = deadLettersOf(host, (turn, text) => this.tasks.requestAgain(turn, text));
    this.deadLettersIn = (turn) => ownDeadLetters(turn, storage);
    this.idempotent = (command, input, key) => idempotent(command, input, key, storage.codecs, expiry);
    this.owned = [
      {
        family: families.timers,
        onDelete: (prefix, name) => ({ hook: this.schedule, payload: { prefix, name } }),
      },
      { family: families.replies },
      { family: families.deadLetters },
    ];
  }

  get counts(): Pick<Counts, 'timersFired' | 'sendsDelivered'> & Tasks['counts'] {
    return {
      ...this.tasks.counts,
      timersFired: this.timers.dispatcher.delivered,
      sendsDelivered: this.outbox.dispatcher.delivered,
    };
  }

  async *pending(type: string | undefined, id: string | undefined): AsyncGenerator<PendingWork, void> {
    for await (const work of listPending(this.#host.storage, type, id)) {
      const { dispatcher } = work.kind === 'send' ? this.outbox : this.timers;
      const isDue = work.kind !== 'task' && (work.at ?? 0) <= this.#host.clock.now();
      const trouble = isDue ? dispatcher.troubleWith(prefixOf(work.actor, work.id)) : undefined;
      yield trouble ? { ...work, attempts: trouble.failures, lastError: storedError(trouble.error) } : work;
    }
  }

  /** Names what is due and could go on in this system. */
  async unsettled(): Promise<string[]> {
    const { storage, clock } = this.#host;
    const [timer, send, tasks] = await Promise.all([
      this.timers.dispatcher.firstTarget(storage.core, {
        ...duePlace,
        lt: dueBy(clock.now()),
      }),
      // In the order in which a send moves, so that it cannot slip between the two.
      this.outbox.dispatcher
        .firstTarget(storage.core, unnumberedSends)
        .then((target) => target ?? this.outbox.dispatcher.firstTarget(storage.core, outboxPlace)),
      this.tasks.unsettled(),
    ]);
    return [
      ...(timer === undefined ? [] : [`a timer of ${actorName(timer)}`]),
      ...(send === undefined ? [] : [`a send to ${actorName(send)}`]),
      ...tasks.map((task) => `the task ${task}`),
    ];
  }

  /** When the next timer or retry is due, whichever instance has stored it. */
  async nextDue(): Promise<number> {
    const { storage, clock, tasks } = this.#host;
    const gte = dueBy(clock.now());
    const places = [duePlace, ...[...tasks.keys()].map(queuePlace)];
    const found = await pastDamage(storage.core).scan(places.map((place) => ({ ...place, gte, limit: 1 })));
    return Math.min(...found.flatMap(({ entries }) => entries.map(({ key }) => keyNumber(key) || Infinity)));
  }

  readonly contextFor = (turn: PersistentTurn): object => new DeliveryContext(turn, this);
}

/** What a handler of a persistent actor gets as `ctx`. */
class DeliveryContext extends TurnContext {
  readonly #delivery: Delivery;

  constructor(turn: PersistentTurn, delivery: Delivery) {
    super(turn);
    this.#delivery = delivery;
  }

  schedule(timer: string, when: When | Repeat, command: string, input?: unknown): void {
    this.#delivery.timers.schedule(this.open('schedule'), timer, when, command, input);
  }

  cancel(timer: string): void {
    this.#delivery.schedule.cancel(this.open('cancel'), timer);
  }

  run(task: object, input?: unknown, options?: RunNames): void {
    this.#delivery.tasks.request(this.open('run'), task, input, options);
  }

  deadLetters(): Promise<DeadLetter[]> {
    return this.#delivery.deadLettersIn(this.open('deadLetters'));
  }

  send(definition: object, id: string, command: string, input?: unknown): void {
    this.#delivery.outbox.send(this.open('send'), targetOf(this.ref(definition, id)), command, input);
  }
}
