/** A response as plain data. Making a `Response` costs more than a durable command, so only `fetch` does. */
export interface Answer {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string | EventStream | null;
}

/** A body that goes on. */
export interface EventStream {
  readonly bytes: ReadableStream<Uint8Array>;
  /** Resolves when nothing more will be added. */
  readonly ended: Promise<void>;
}

export function json(value: unknown, type = 'application/json', status = 200): Answer {
  return { status, headers: { 'content-type': type }, body: JSON.stringify(value) };
}

export function noContent(headers: Record<string, string> = {}): Answer {
  return { status: 204, headers, body: null };
}

export function responseOf({ status, headers, body }: Answer): Response {
  return new Response(typeof body === 'string' ? body : body?.bytes, { status, headers });
}
