import { ID_IN_QUERY, PROBLEM, type ProblemBody } from '../wire/protocol.ts';
import { type NamedCodecs, unpack } from '../wire/values.ts';
import { ApiError, Refusal } from './errors.ts';
import type { ClientOptions } from './types.ts';

/** One actor, and the way to it. */
export interface Target extends ClientOptions {
  readonly codecs: NamedCodecs;
  readonly timeoutMs: number;
  readonly actor: string;
  readonly id: string;
}

/** Statuses that another try may get past. The first two, and 502 and 504, are mostly a proxy's. */
const PASSING = [408, 429, 502, 503, 504];
const LONGEST_BACKOFF_MS = 5000;
/** A timer fires at once if it is set for longer. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** One try. It ends with the caller's signal, or when the server has been silent for too long. */
export class Attempt {
  readonly #abort = new AbortController();
  readonly #outer: AbortSignal | undefined;
  readonly #inDoubt: boolean | undefined;
  /** What the server has asked for with `Retry-After`. */
  retryAfterMs = 0;
  /** Why it has failed, if another try may get past that. */
  setback: ApiError | undefined;

  /** `inDoubt`: an earlier try may have taken effect, so only the actor's own answer may end the ask without its key. */
  constructor(outer: AbortSignal | undefined, inDoubt?: boolean) {
    this.#inDoubt = inDoubt;
    this.#outer = outer;
    outer?.addEventListener('abort', this.end);
  }

  /** Lets go of the connection. */
  readonly end = (): void => {
    this.#outer?.removeEventListener('abort', this.end);
    this.#abort.abort();
  };

  /** Waits for the network. It does not count on that to heed the signal, since `fetch` may be the user's. */
  within<T>(ms: number, work: Promise<T>): Promise<T> {
    const { signal } = this.#abort;
    return new Promise((resolve, reject) => {
      const fail = (cause: unknown): void => {
        settle();
        this.setback ??= new ApiError('NETWORK', 'No answer came from the server', { cause });
        reject(this.setback);
      };
      const settle = (): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', aborted);
      };
      const aborted = (): void => fail(signal.reason);
      const timer = later(ms, this.end);
      work.then((value) => {
        settle();
        resolve(value);
      }, fail);
      if (signal.aborted) aborted();
      else signal.addEventListener('abort', aborted);
    });
  }

  /** Gives a response of the type `accept`, or with no content. Any other is thrown as an error. */
  async send(target: Target, url: string, init: Init, type: string, ms: number): Promise<Response> {
    const { headers: given, fetch: send = fetch, codecs } = target;
    const headers = new Headers(typeof given === 'function' ? await this.#headers(given, ms) : given);
    for (const [name, value] of Object.entries(init.headers)) headers.set(name, value);
    const request = new Request(url, { ...init, headers, signal: this.#abort.signal });
    const response = await this.within(ms, (async () => send(request))());
    const { status } = response;
    const has = (wanted: string): unknown => response.headers.get('content-type')?.startsWith(wanted);
    if (status === 204 || (response.ok && has(type))) return response;

    const problem: Partial<ProblemBody> = has(PROBLEM) ? Object(await this.within(ms, response.json())) : {};
    const { code, detail = problem.title, details, issues } = problem;
    if (status === 422 && code && !(this.#inDoubt && problem.by))
      throw new Refusal(
        code,
        detail,
        decode(() => details, codecs),
      );
    const message = detail ?? `The answer, with the status ${status}, is not that of a Perdure API`;
    const error = new ApiError(code ?? 'UNEXPECTED', message, { status, issues });
    if (PASSING.includes(status)) this.setback = error;
    this.retryAfterMs = Number(response.headers.get('retry-after')) * 1000 || 0;
    throw error;
  }

  /** Unless the ask is in doubt, what the user's function throws is no setback, and reaches the caller as it is. */
  async #headers<T>(make: () => T | Promise<T>, ms: number): Promise<T> {
    const made = (async () => make())();
    await this.within<unknown>(ms, this.#inDoubt ? made : Promise.allSettled([made]));
    return made;
  }
}

interface Init {
  readonly method?: string;
  readonly redirect?: 'manual';
  readonly body?: string | undefined;
  readonly headers: Record<string, string>;
}

/** An id goes into the path only if no parser or proxy on the way would change it there. */
export function urlOf({ url, actor, id }: Target, name: string, query: string[] = []): string {
  const isPlain = /^[\w-][\w.@-]*$/.test(id);
  try {
    const path = [actor, isPlain ? id : ID_IN_QUERY, name].map(encodeURIComponent).join('/');
    const all = isPlain ? query : [`id=${encodeURIComponent(id)}`, ...query];
    return `${`${url}`.replace(/\/$/, '')}/${path}${all.length > 0 ? '?' : ''}${all.join('&')}`;
  } catch (cause) {
    throw new ApiError('INVALID_ID', 'The id has a lone surrogate, which UTF-8 cannot hold', { cause });
  }
}

/** A value from the server, as it was there. */
export function decode(read: () => unknown, codecs: NamedCodecs): unknown {
  try {
    return unpack(read(), codecs, true);
  } catch (cause) {
    throw new ApiError('UNEXPECTED', `The answer cannot be read: ${(cause as Error).message}`, { cause });
  }
}

/** The wait after so many failures in a row. Chance spreads out the clients that one restart has cut off. */
export function backoff(failures: number, { retryAfterMs }: Attempt): number {
  return retryAfterMs + Math.min(LONGEST_BACKOFF_MS, 50 * 2 ** failures) * (1 - Math.random() / 2);
}

/** Resolves early on an abort. */
export function sleep(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      resolve();
    };
    const timer = later(signal?.aborted ? 0 : ms, end);
    signal?.addEventListener('abort', end);
  });
}

function later(ms: number, run: () => void): ReturnType<typeof setTimeout> {
  return setTimeout(run, Math.max(0, Math.min(ms, LONGEST_TIMER_MS)));
}
