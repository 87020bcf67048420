import type { Arguments, Codec, EventOf, Reply } from '@perdure/actors';
import type { Routes } from '../wire/protocol.ts';

type HeaderList = ConstructorParameters<typeof Headers>[0];

/** Options of `createClient`. */
export interface ClientOptions {
  /** Where the API is, with its `basePath`. In a browser it may be a path alone. */
  readonly url: string | URL;
  /** Sent with each request. A function is called for each try, so it can renew a token. */
  readonly headers?: HeaderList | (() => HeaderList | Promise<HeaderList>);
  /** Takes the place of the global `fetch`: to send cookies to another origin, or to call an API in this process. */
  readonly fetch?: (request: Request) => Promise<Response>;
  /** How long an ask keeps trying, and a stream to connect for the first time. 30,000 by default; `Infinity` never gives up. */
  readonly timeoutMs?: number;
  /** For the classes whose instances may be sent and received. */
  readonly codecs?: Readonly<Record<string, Codec>>;
}

/** Options of one ask of a client. */
export interface ClientAskOptions {
  /** By default a random one, which all tries of this ask share. */
  readonly idempotencyKey?: string;
  readonly timeoutMs?: number;
  /** Ends the ask with the signal's reason. The command may take effect all the same. */
  readonly signal?: AbortSignal;
}

/** The address of an actor behind an API. */
export interface ClientRef<Commands, Events> {
  readonly id: string;
  /** Runs a command or a query. It tries again while that may help, and the command takes effect once. */
  ask<Name extends keyof Commands & string>(
    command: Name,
    ...rest: Arguments<Commands[Name], [options?: ClientAskOptions]>
  ): Promise<Reply<Commands[Name]>>;
  /**
   * Streams the events after the `seq` that is given, or from the oldest, and waits for more. It resumes by itself,
   * with none missed or doubled. An abort ends it without an error.
   */
  readonly events: [Events] extends [never]
    ? never
    : (options?: {
        readonly after?: number;
        readonly signal?: AbortSignal;
      }) => AsyncIterable<EventOf<Events, { readonly seq: number; readonly at: number }>>;
}

/** What `createClient` returns. */
export interface Client<Of extends { readonly '~types'?: Routes }> {
  /** The address of an actor. It sends nothing. */
  ref<Name extends keyof NonNullable<Of['~types']> & string>(
    actor: Name,
    id: string,
  ): ClientRef<NonNullable<Of['~types']>[Name]['commands'], NonNullable<Of['~types']>[Name]['events']>;
}
