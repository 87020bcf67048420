import type { Message } from './message.ts';

/** A queue that is linked through its messages, so an empty one holds no memory. */
export class Mailbox {
  first: Message | undefined;
  #last: Message | undefined;

  push(message: Message): void {
    if (this.#last) this.#last.behind = message;
    else this.first = message;
    this.#last = message;
  }

  shift(): Message | undefined {
    const message = this.first;
    if (message) {
      this.first = message.behind;
      message.behind = undefined;
      if (this.first === undefined) this.#last = undefined;
    }
    return message;
  }

  /** Puts messages back at the front, in their order. */
  restore(messages: readonly Message[]): void {
    for (const message of messages.toReversed()) {
      message.behind = this.first;
      this.first = message;
      this.#last ??= message;
    }
  }

  /** Takes out the messages that match. */
  extract(matches: (message: Message) => boolean): Message[] {
    const kept: Message[] = [];
    const taken: Message[] = [];
    for (let message = this.shift(); message; message = this.shift())
      (matches(message) ? taken : kept).push(message);
    this.restore(kept);
    return taken;
  }
}
