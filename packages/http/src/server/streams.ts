import { PerdureError, type PersistentRef } from '@perdure/actors';
import { EVENT_STREAM, HEARTBEAT_MS } from '../wire/protocol.ts';
import { pack } from '../wire/values.ts';
import type { Answer, EventStream } from './answer.ts';
import type { Call } from './asks.ts';
import { acceptsTags } from './input.ts';
import { log, Problem, stopping } from './problems.ts';
import { isEnding, type Settings } from './settings.ts';
import { parameter } from './url.ts';

const encoder = new TextEncoder();
const RETRY = 'retry: 1000\n';

/** The open event streams of one API. */
export class Streams {
  readonly #settings: Settings;
  /** What ends each of them. */
  readonly #open = new Set<() => void>();

  constructor(settings: Settings) {
    this.#settings = settings;
    const endAll = (): void => {
      for (const end of this.#open) end();
    };
    for (const signal of settings.endings) signal.addEventListener('abort', endAll, { once: true });
  }

  /** Serves one actor's events. An event's id is its `seq`, so any instance can resume the stream. */
  async open(call: Call): Promise<Answer> {
    const { request } = call.access;
    const after = afterOf(request);
    this.#assertRoom();
    // A reader that comes back before its first event must know where it began, or a trim meanwhile would go unnoticed.
    const start = after === undefined ? await lastIfAllGone(call.ref) : undefined;
    const last = after ?? start;
    const from = last === undefined ? undefined : last + 1;
    await this.#checkStart(call, from);
    // Others may have come meanwhile.
    this.#assertRoom();
    // The last header keeps nginx from holding events back.
    const headers = { 'content-type': EVENT_STREAM, 'x-accel-buffering': 'no' };
    // Nobody would read the stream, so nothing would end it.
    const isUnread = request.method === 'HEAD' || request.signal.aborted;
    return { status: 200, headers, body: isUnread ? null : this.#stream(call, from, start) };
  }

  #assertRoom(): void {
    const { maxStreams } = this.#settings;
    if (isEnding(this.#settings)) throw stopping();
    if (this.#open.size >= maxStreams)
      throw new Problem(503, 'TOO_MANY_STREAMS', `This instance has ${maxStreams} streams open: try again`);
  }

  /** Whatever would end the stream at its first event gets a status. Else a client would come back for ever. */
  async #checkStart({ ref, access }: Call, from: number | undefined): Promise<void> {
    try {
      // A limit of none checks the start, and does not wait.
      for await (const _ of ref.history({ from, follow: true, limit: 0 }));
    } catch (error) {
      const code = error instanceof PerdureError ? error.code : undefined;
      if (code === 'ENTRY_NOT_FOUND')
        throw new Problem(410, 'EVENTS_GONE', `Event ${from} is trimmed or erased: read the state anew`);
      if (code === 'CONFIG' && from !== undefined)
        throw new Problem(400, 'INVALID_REQUEST', `There is no event ${from - 1} to go on after`);
      throw error;
    }
    for await (const event of ref.history({ from, limit: 1 })) this.#message(event, access.request);
  }

  /** The reader sets the pace: an event is taken only when the last has been. */
  #stream(
    { ref, access: { request } }: Call,
    from: number | undefined,
    start: number | undefined,
  ): EventStream {
    const abort = new AbortController();
    const { signal } = abort;
    const events = ref.history({ from, follow: true, signal })[Symbol.asyncIterator]();
    let controller: ReadableStreamDefaultController<Uint8Array>;
    let cancelled = false;
    const send = (text: string): void => controller.enqueue(encoder.encode(text));
    const heartbeat = setInterval(() => controller.desiredSize === 0 && send(':\n\n'), HEARTBEAT_MS).unref();
    const end = (): void => {
      if (!this.#open.delete(end)) return;
      clearInterval(heartbeat);
      request.signal.removeEventListener('abort', end);
      abort.abort();
      events.return?.().catch(() => {});
      if (!cancelled) controller.close();
    };
    const pull = async (): Promise<void> => {
      try {
        const { done, value } = await events.next();
        if (done) end();
        else if (!signal.aborted) send(this.#message(value, request));
      } catch (error) {
        // The client comes back, and is then told why.
        if (!(error instanceof PerdureError && ['ENTRY_NOT_FOUND', 'STOPPED'].includes(error.code)))
          log(this.#settings, 'error', error, request, 'A stream of events failed');
        end();
      }
    };
    const bytes = new ReadableStream<Uint8Array>(
      {
        start(given) {
          controller = given;
          // Some servers send the headers only with the first bytes.
          send(`${RETRY}${start === undefined ? '' : `id: ${start}\n`}\n`);
        },
        pull,
        cancel() {
          cancelled = true;
          end();
        },
      },
      { highWaterMark: 0 },
    );
    this.#open.add(end);
    request.signal.addEventListener('abort', end);
    return { bytes, ended: new Promise((resolve) => signal.addEventListener('abort', () => resolve())) };
  }

  /** All of the user's text is inside the JSON, which has no line breaks. Metadata stays on the server. */
  #message(event: { seq: number; at: number; type: string; data: unknown }, request: Request): string {
    const { seq, at, type } = event;
    const data = pack(event.data, this.#settings.codecs, acceptsTags(request));
    return `id: ${seq}\ndata: ${JSON.stringify({ seq, at, type, data })}\n\n`;
  }
}

/** A browser's `EventSource` gives up for good at any status but 200. So for a failure that passes, it gets an empty stream. */
export function comeBack({ method, headers }: Request): Answer | undefined {
  if (method !== 'GET' || headers.get('accept') !== EVENT_STREAM) return undefined;
  return { status: 200, headers: { 'content-type': EVENT_STREAM }, body: `${RETRY}\n` };
}

/** For an actor that has no event to give: the number of the last that is trimmed or erased, or else 0. */
async function lastIfAllGone(ref: PersistentRef): Promise<number | undefined> {
  for await (const _ of ref.history({ limit: 1 })) return undefined;
  let [gone, beyond] = [0, 1];
  while (await isGone(ref, beyond)) [gone, beyond] = [beyond, beyond * 2];
  while (beyond - gone > 1) {
    const middle = Math.floor((gone + beyond) / 2);
    if (await isGone(ref, middle)) gone = middle;
    else beyond = middle;
  }
  return gone;
}

async function isGone(ref: PersistentRef, seq: number): Promise<boolean> {
  try {
    for await (const _ of ref.history({ from: seq, follow: true, limit: 0 }));
    return false;
  } catch (error) {
    // `CONFIG` says that it is yet to come.
    if (!(error instanceof PerdureError && ['ENTRY_NOT_FOUND', 'CONFIG'].includes(error.code))) throw error;
    return error.code === 'ENTRY_NOT_FOUND';
  }
}

/** A browser's `EventSource` comes back with its first URL, so the header counts before the parameter. */
function afterOf(request: Request): number | undefined {
  const text = request.headers.get('last-event-id') || parameter(request, 'after');
  if (text === undefined) return undefined;
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new Problem(400, 'INVALID_REQUEST', 'Last-Event-ID and after must be the seq of an event, or 0');
}
