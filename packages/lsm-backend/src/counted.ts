/** A resource with several users, closed when the last one lets go. Its maker is the first user. */
export class Counted<T> {
  readonly value: T;
  readonly #close: (value: T) => void;
  #users = 1;

  constructor(value: T, close: (value: T) => void) {
    this.value = value;
    this.#close = close;
  }

  get shared(): boolean {
    return this.#users > 1;
  }

  hold(): this {
    this.#users++;
    return this;
  }

  release(): void {
    if (--this.#users === 0) this.#close(this.value);
  }
}
