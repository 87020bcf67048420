import { fail } from 'node:assert';
import { inspect } from 'node:util';
import { applyNewEvent, type Codecs, checkExpansion } from '@perdure/journal';
import { type Behavior, eventTypeOf } from '../definition/behavior.ts';
import type { Thrown } from '../kernel/turn.ts';

export type Event = { readonly type: string; readonly data?: unknown };

/** A state, and the events that led to it. It notes what would make a replay differ. */
export class Fold {
  state: unknown;
  readonly events: Required<Event>[] = [];
  /** What an `apply` threw. That fails its command, even if the handler catches it. */
  thrown: Thrown | undefined;
  /** A snapshot may come to hold the state. */
  isStored: boolean;
  readonly #behavior: Behavior;
  readonly #id: string;
  readonly #codecs: Codecs;
  /** The first state, and that after each event. */
  readonly #pictures: string[];
  #flaw: string | undefined;

  constructor(behavior: Behavior, id: string, codecs: Codecs) {
    this.#codecs = codecs;
    this.#behavior = behavior;
    this.#id = id;
    this.isStored = behavior.snapshot.every !== Infinity || behavior.snapshot.onStop;
    this.state = codecs.clone(behavior.initial(id));
    this.#pictures = [pictureOf(this.state, this.#codecs)];
  }

  apply({ type: name, data }: Event): void {
    const type = eventTypeOf(this.#behavior, name);
    const text = this.#codecs.encode(data, 'INVALID_EVENT', type.subject);
    this.#noteChange(BY_HANDLER);
    let next: unknown;
    try {
      next = applyNewEvent(this.#behavior, this.#id, type, this.state, this.#codecs.decode(text));
    } catch (error) {
      this.thrown = { error };
      throw error;
    } finally {
      this.#noteChange(`apply.${name} changes its state in place: return a new one`);
    }
    this.state = next;
    this.#pictures.push(pictureOf(next, this.#codecs));
    this.events.push({ type: name, data: this.#codecs.decode(text) });
  }

  /** Replays all events, a moment later, so that a use of the clock shows as well as one of chance. */
  assertSound(): void {
    this.#noteChange(BY_HANDLER);
    if (this.#flaw) fail(this.#flaw);
    // No timer, since the test may have replaced those.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    const again = new Fold(this.#behavior, this.#id, this.#codecs);
    for (const [i, first] of this.#pictures.entries()) {
      const event = this.events[i - 1];
      if (event) again.apply(event);
      const second = again.#pictures[i];
      if (second !== first)
        fail(
          `${event ? `apply.${event.type}` : 'initial'} is not deterministic: it gave ${first}, then ${second}`,
        );
    }
    if (this.isStored)
      this.#codecs.encode(this.state, 'INVALID_EVENT', 'The state, which snapshots store,', Infinity);
  }

  #noteChange(flaw: string): void {
    if (pictureOf(this.state, this.#codecs) !== this.#pictures.at(-1)) this.#flaw ??= flaw;
  }
}

const BY_HANDLER = 'The handler changes ctx.state in place: only events may change it';

/** Text rather than a copy, since it also shows the fields of an instance with no codec, which cannot be copied. */
function pictureOf(state: unknown, codecs: Codecs): string {
  checkExpansion(state, 'The state');
  const whole = { depth: null, maxArrayLength: null, maxStringLength: null };
  return inspect(codecs.exposed(state), { ...whole, customInspect: false, breakLength: Infinity });
}
