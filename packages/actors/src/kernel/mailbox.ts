import type { Message } from './message.ts';

/** A queue that is linked through its messages, so an empty one holds no memory. */
export class Mailbox {
  first: Message | undefined;
  #last: Message | undefined;

  push(message: Message): void {
    message.ahead = this.#last;
    if (this.#last) this.#last.behind = message;
    else this.first = message;
    this.#last = message;
  }

  shift(): Message | undefined {
    const message = this.first;
    if (message) this.remove(message);
    return message;
  }

  /** False if it was not queued. */
  remove(message: Message): boolean {
    const { ahead, behind } = message;
    if (ahead === undefined && this.first !== message) return false;
    if (ahead) ahead.behind = behind;
    else this.first = behind;
    if (behind) behind.ahead = ahead;
    else this.#last = ahead;
    message.ahead = undefined;
    message.behind = undefined;
    return true;
  }

  /** Puts messages back at the front, in their order. */
  restore(messages: readonly Message[]): void {
    for (const message of messages.toReversed()) {
      message.behind = this.first;
      if (this.first) this.first.ahead = message;
      this.first = message;
      this.#last ??= message;
    }
  }

  /** Takes out the messages that match. */
  extract(matches: (message: Message) => boolean): Message[] {
    const taken: Message[] = [];
    for (let message = this.first; message; message = message.behind)
      if (matches(message)) taken.push(message);
    for (const message of taken) this.remove(message);
    return taken;
  }
}
