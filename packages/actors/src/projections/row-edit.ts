import { checkSize, checkText, limits, PerdureError } from '@perdure/store';
import type { Rows } from '../api/projections.ts';
import { parseNow, type Shape } from '../definition/schema.ts';
import { decodeRow, type RowBuffer, type RowText } from './rows.ts';

/**
 * What a handler does to the rows for one event. It counts only once the handler has returned, and its calls
 * take effect in the order in which they were made, awaited or not: so the result never depends on the cache.
 */
export class RowEdit {
  readonly #buffer: RowBuffer;
  readonly #shape: Shape;
  readonly #written = new Map<string, RowText>();
  /** For each key whose row had to be loaded, the last call on it, while that is still waiting. */
  #queues: Map<string, Promise<unknown>> | undefined;
  /** A handler that forgets to await a call must lose neither the row nor the error. */
  readonly #calls: Promise<unknown>[] = [];
  #open = true;

  constructor(buffer: RowBuffer, shape: Shape) {
    this.#buffer = buffer;
    this.#shape = shape;
  }

  /** Runs the handler. If it throws, its writes are dropped. */
  async run(handle: (rows: Rows<unknown>) => unknown): Promise<void> {
    try {
      await handle({
        find: (key) => this.#withRow(key, () => this.#row(key)),
        put: (key, row) => this.#write(key, this.#encode(row)),
        del: (key) => this.#write(key, null),
        update: (key, change) =>
          this.#withRow(key, () => void this.#written.set(key, this.#encode(change(this.#row(key))))),
      });
      for (const call of this.#calls) await call;
    } finally {
      this.#open = false;
    }
    this.#checkTotal();
    this.#buffer.setAll(this.#written);
  }

  #row(key: string): unknown {
    const text = this.#written.has(key) ? this.#written.get(key) : this.#buffer.cached(key);
    return decodeRow(key, text, this.#buffer.codecs);
  }

  #withRow<T>(key: string, work: () => T): Promise<T> {
    let call: Promise<T>;
    try {
      this.#admit(key);
      const known = this.#written.has(key) || this.#buffer.cached(key) !== undefined;
      const before = this.#queues?.get(key) ?? (known ? undefined : this.#buffer.load(key));
      call = before ? this.#queue(key, before, work) : Promise.resolve(work());
    } catch (error) {
      call = Promise.reject(error);
    }
    return this.#open ? this.#watch(call) : call;
  }

  #write(key: string, text: RowText): void {
    this.#admit(key);
    const before = this.#queues?.get(key);
    if (before) this.#watch(this.#queue(key, before, () => this.#written.set(key, text)));
    else this.#written.set(key, text);
  }

  #queue<T>(key: string, before: Promise<unknown>, work: () => T): Promise<T> {
    const call: Promise<T> = before.then(() => {
      if (this.#queues?.get(key) === call) this.#queues.delete(key);
      return work();
    });
    this.#queues ??= new Map();
    this.#queues.set(key, call);
    return call;
  }

  #watch<T>(call: Promise<T>): Promise<T> {
    this.#calls.push(call);
    call.catch(() => {});
    return call;
  }

  #admit(key: string): void {
    checkText(key, 'key of a row', 'INVALID_EVENT');
    if (this.#open) return;
    throw new PerdureError(
      'INVALID_EVENT',
      `${this.#shape.subject} was used after the handler had ended: await all work inside it`,
    );
  }

  #encode(row: unknown): string {
    const { subject } = this.#shape;
    const text = this.#buffer.codecs.encode(parseNow(this.#shape, row), 'INVALID_EVENT', subject);
    if (text.length * 3 > limits.valueBytes) checkSize(Buffer.byteLength(text), limits.valueBytes, subject);
    return text;
  }

  #checkTotal(): void {
    if (this.#written.size * limits.valueBytes < limits.batchBytes) return;
    let bytes = 0;
    for (const [key, text] of this.#written) bytes += Buffer.byteLength(key) + Buffer.byteLength(text ?? '');
    checkSize(bytes, limits.batchBytes, 'What the handler wrote for one event');
  }
}
