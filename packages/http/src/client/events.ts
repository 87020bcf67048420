import { EVENT_STREAM, HEARTBEAT_MS, TAGGED } from '../wire/protocol.ts';
import { ApiError } from './errors.ts';
import { Attempt, backoff, decode, sleep, type Target, urlOf } from './transport.ts';

/** A stream that has missed this many heartbeats is taken for dead. */
const SILENCE_MS = 3 * HEARTBEAT_MS;

/** Streams an actor's events, and comes back after the last one whenever the stream ends or breaks. */
export async function* events(
  target: Target,
  { after, signal }: { after?: number; signal?: AbortSignal },
): AsyncGenerator<object, void> {
  const init = { headers: { accept: `${EVENT_STREAM}, ${TAGGED}` } };
  // A wrong URL must not look like an actor that is quiet. Once the server has been there, it is waited for.
  let deadline = performance.now() + target.timeoutMs;
  for (let failures = 0; !signal?.aborted; failures++) {
    const url = urlOf(target, 'events', after === undefined ? [] : [`after=${encodeURIComponent(after)}`]);
    const attempt = new Attempt(signal);
    const opened = performance.now();
    let id: number | undefined;
    try {
      const patienceMs = Math.min(SILENCE_MS, deadline - opened);
      const { body, status } = await attempt.send(target, url, init, EVENT_STREAM, patienceMs);
      deadline = Infinity;
      if (body === null) throw new ApiError('UNEXPECTED', 'The answer is no stream of events', { status });
      for await (const line of linesOf(body, attempt)) {
        if (signal?.aborted) return;
        // Until an event has come, an id alone says where the stream began.
        if (line === '') after ??= id;
        else if (line.startsWith('id:')) id = Number(line.slice('id:'.length));
        if (!line.startsWith('data:')) continue;
        let event = { seq: 0, data: undefined as unknown };
        // The fields around the data do not count towards its depth.
        const value = decode(() => {
          event = JSON.parse(line.slice('data:'.length));
          return event.data;
        }, target.codecs);
        after = event.seq;
        failures = 0;
        yield { ...event, data: value };
      }
    } catch (error) {
      if (signal?.aborted) return;
      if (error !== attempt.setback || performance.now() + backoff(failures, attempt) >= deadline)
        throw error;
    } finally {
      attempt.end();
    }
    // A quiet stream that has lasted was no failure.
    if (performance.now() - opened > HEARTBEAT_MS) failures = 0;
    await sleep(backoff(failures, attempt), signal);
  }
}

/** Each line that is complete. The server writes an event's data as one. */
async function* linesOf(body: ReadableStream<Uint8Array>, attempt: Attempt): AsyncGenerator<string, void> {
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let rest = '';
  try {
    for (;;) {
      const { value } = await attempt.within(SILENCE_MS, reader.read());
      if (value === undefined) return;
      // Only the new text is searched, since a large event comes in many parts.
      const lines = decoder.decode(value, { stream: true }).split('\n');
      lines[0] = rest + lines[0];
      rest = lines.pop() as string;
      yield* lines;
    }
  } finally {
    reader.cancel().catch(() => {});
  }
}
