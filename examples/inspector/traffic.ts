import type { System } from 'perdure';
import { Customer, Order, PRICES, Stock, type Tea } from './shop.ts';

const CUSTOMERS =
  `ada bram chloe dev elif femi greta hugo ines jun kofi lena mateo noor otto priya quinn rosa sami
  tariq uma vera wen ximena yusuf zoe`.split(/\s+/);
const TEAS = Object.keys(PRICES) as Tea[];

type Step = (system: System) => Promise<unknown>;

/** Made-up customers, a second at a time. Every run has the same ones. */
export class Traffic {
  readonly #plan = new Map<number, Step[]>();
  #second = 0;
  #orders = 1000;
  #seed = 7;

  async play(system: System): Promise<void> {
    if (this.#second === 0)
      for (const tea of TEAS) this.#after(0, (on) => on.ref(Stock, tea).ask('open', { tins: 36 }));
    const busy = 1.2 + 0.7 * Math.sin(this.#second / 9) + 0.3 * Math.sin(this.#second / 2.5);
    for (let i = Math.floor(busy + this.#random()); i > 0; i--) this.#order();
    const steps = this.#plan.get(this.#second) ?? [];
    this.#plan.delete(this.#second++);
    await Promise.all(steps.map((step) => step(system)));
  }

  #order(): void {
    const order = `o-${++this.#orders}`;
    const [customer, tea, tins] = [this.#oneOf(CUSTOMERS), this.#oneOf(TEAS), this.#oneOf([1, 1, 2, 3])];
    const metadata = { correlationId: `checkout-${this.#orders}`, by: customer };
    let at = 1;
    this.#after(at, (on) => on.ref(Customer, customer).ask('order', { order, tea, tins }, { metadata }));
    const next = (by: string, event: Parameters<typeof send>[2]): void => {
      at += this.#oneOf([3, 4, 6, 9]);
      this.#after(at, (on) => send(on, order, event, { ...metadata, by }));
    };
    const luck = this.#random();
    // Some never pay, and their orders run out.
    if (luck < 0.08) return;
    if (luck < 0.3) next(customer, { type: 'pay', card: 'visa 0002' });
    next(customer, { type: 'pay', card: this.#oneOf(['visa 4242', 'amex 1005', 'maestro 7781']) });
    next('warehouse', { type: 'packed', parcel: `P${Math.floor(this.#random() * 9e5) + 1e5}` });
    next('carrier', { type: 'delivered' });
  }

  #after(seconds: number, step: Step): void {
    const second = this.#second + seconds;
    this.#plan.set(second, [...(this.#plan.get(second) ?? []), step]);
  }

  #oneOf<T>(choices: readonly T[]): T {
    return choices[Math.floor(this.#random() * choices.length)] as T;
  }

  #random(): number {
    this.#seed = (this.#seed * 48_271) % 2_147_483_647;
    return this.#seed / 2_147_483_647;
  }
}

function send(
  system: System,
  order: string,
  event: { type: 'pay'; card: string } | { type: 'packed'; parcel: string } | { type: 'delivered' },
  metadata: Record<string, string>,
): Promise<unknown> {
  // An order that is over takes no more events, which is no fault here.
  return system
    .ref(Order, order)
    .ask('send', event, { metadata })
    .catch(() => {});
}
