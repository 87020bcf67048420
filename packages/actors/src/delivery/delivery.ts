import { type DeadLetter, families } from '@perdure/journal';
import type { Clock } from '@perdure/store';
import type { When } from '../api/contexts.ts';
import type { Counts } from '../api/metrics.ts';
import type { DeadLetters } from '../api/system.ts';
import { targetOf } from '../kernel/ref.ts';
import type { Watchdog } from '../kernel/watchdog.ts';
import { TurnContext } from '../persistence/context.ts';
import type { OwnedFamily } from '../persistence/erase.ts';
import type { Extensions } from '../persistence/persistence.ts';
import type { Storage } from '../persistence/storage.ts';
import type { PersistentTurn } from '../persistence/turn.ts';
import { type DeadLetterHost, deadLettersOf, ownDeadLetters } from './dead-letters.ts';
import type { DispatcherHost } from './dispatcher.ts';
import { idempotent } from './idempotency.ts';
import { Limiter } from './limiter.ts';
import { Outbox } from './outbox.ts';
import { Timers } from './timers.ts';

export interface DeliveryHost extends Omit<DispatcherHost, 'limiter'>, Omit<DeadLetterHost, 'storage'> {
  readonly storage: Storage;
  readonly clock: Clock;
  readonly watchdog: Watchdog;
  readonly idempotencyTtlMs: number;
  readonly deliveryConcurrency: number;
}

/** Commands that wait in the store, and take effect exactly once. It plugs into persistent actors. */
export class Delivery implements Omit<Extensions, 'retains'> {
  readonly timers: Timers;
  readonly outbox: Outbox;
  readonly deadLetters: DeadLetters;
  readonly deadLettersIn: (turn: PersistentTurn) => Promise<DeadLetter[]>;
  readonly owned: readonly OwnedFamily[];
  readonly idempotent: Extensions['idempotent'];

  constructor(host: DeliveryHost) {
    const { storage, clock, idempotencyTtlMs } = host;
    const expiry = (): number => storage.core.clock.now() + idempotencyTtlMs;
    const dispatch = {
      ...host,
      limiter: new Limiter(host.deliveryConcurrency, host.watchdog, host.stopping),
    };
    this.timers = new Timers(storage, clock, dispatch);
    this.outbox = new Outbox(storage, dispatch);
    this.deadLetters = deadLettersOf(host);
    this.deadLettersIn = (turn) => ownDeadLetters(turn, storage);
    this.idempotent = (command, input, key) => idempotent(command, input, key, expiry);
    this.owned = [
      {
        family: families.timers,
        onDelete: (prefix, name) => ({ hook: this.timers, payload: { prefix, name } }),
      },
      { family: families.replies },
      { family: families.deadLetters },
    ];
  }

  get counts(): Pick<Counts, 'timersFired' | 'sendsDelivered'> {
    return {
      timersFired: this.timers.dispatcher.delivered,
      sendsDelivered: this.outbox.dispatcher.delivered,
    };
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

  schedule(timer: string, when: When, command: string, input?: unknown): void {
    this.#delivery.timers.schedule(this.open('schedule'), timer, when, command, input);
  }

  cancel(timer: string): void {
    this.#delivery.timers.cancel(this.open('cancel'), timer);
  }

  deadLetters(): Promise<DeadLetter[]> {
    return this.#delivery.deadLettersIn(this.open('deadLetters'));
  }

  send(definition: object, id: string, command: string, input?: unknown): void {
    this.#delivery.outbox.send(this.open('send'), targetOf(this.ref(definition, id)), command, input);
  }
}
