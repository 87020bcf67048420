import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Codec, Metadata, PersistentActor } from '@perdure/actors';
import type { Routes } from '../wire/protocol.ts';

type CommandsOf<Definition> = Definition extends PersistentActor<infer Commands, unknown> ? Commands : never;
type EventsOf<Definition> = Definition extends PersistentActor<unknown, infer Events> ? Events : never;
type Listed<Of, List extends string> = Of extends Record<List, readonly (infer Name)[]> ? Name : never;

/** What an API lets callers reach of one type of actor. */
export interface ServedActor<Definition = PersistentActor> {
  readonly actor: Definition;
  /** Take `POST`. */
  readonly commands?: readonly (keyof CommandsOf<Definition> & string)[];
  /** Take `GET` too, and fail if they try to store anything. */
  readonly queries?: readonly (keyof CommandsOf<Definition> & string)[];
  /** Streams all of the actor's events, without their metadata. */
  readonly events?: boolean;
}

/** Holds each entry's lists against that entry's own definition. */
export type ServedActors<Actors> = {
  readonly [Name in keyof Actors]: ServedActor<
    Actors[Name] extends { actor: infer Definition extends PersistentActor<unknown, unknown> }
      ? Definition
      : PersistentActor
  >;
};

export type RoutesOf<Actors> = {
  [Name in keyof Actors & string]: Actors[Name] extends { actor: infer Definition }
    ? {
        commands: Pick<
          CommandsOf<Definition>,
          (Listed<Actors[Name], 'commands'> | Listed<Actors[Name], 'queries'>) & keyof CommandsOf<Definition>
        >;
        events: Actors[Name] extends { events: true } ? EventsOf<Definition> : never;
      }
    : never;
};

/** What a caller wants, for `authorize` to judge. */
export interface Access<Name extends string = string> {
  /** Leave its body alone: `input` reads that, within the limits. */
  readonly request: Request;
  /** Its key in `actors`. */
  readonly actor: Name;
  readonly id: string;
  readonly kind: 'command' | 'query' | 'events';
  /** The name of the command or query, or `events`. */
  readonly command: string;
  /** Reads the input, which no schema has seen yet. */
  input(): Promise<unknown>;
}

/** Lets a request through. */
export interface Grant {
  /** Goes with the command. */
  readonly metadata?: Metadata;
  /** Who is calling. Each caller has idempotency keys of its own, so none gets the stored reply to another. */
  readonly caller?: string;
}

/** Options of `createApi`. */
export interface ApiOptions<Actors = Record<string, ServedActor>> {
  /** By the first segment of their paths. Nothing else can be reached. */
  readonly actors: Actors;
  /** Guards every route of an actor, on each request. `false` gives 403. */
  authorize(access: Access<NoInfer<keyof Actors & string>>): boolean | Grant | Promise<boolean | Grant>;
  /** What all paths start with, such as `/api`. */
  readonly basePath?: string;
  /** The origins whose pages may call, with their cookies, such as `https://app.example`. None by default. */
  readonly origins?: readonly string[];
  /** For the classes whose instances may be sent and received. */
  readonly codecs?: Readonly<Record<string, Codec>>;
  /** 1 MiB by default. */
  readonly maxBodyBytes?: number;
  /** How long a body may take to arrive. 30,000 by default. */
  readonly bodyTimeoutMs?: number;
  /** How many event streams may be open at once. 1,000 by default. */
  readonly maxStreams?: number;
  /** What `/openapi.json` calls the API. With `false`, there is no such route. */
  readonly openapi?: false | { readonly title?: string; readonly version?: string };
  /** Ends the streams and fails `/health`, as a stop of the system does, while commands are still taken. */
  readonly signal?: AbortSignal;
}

/** What `createApi` returns. Its type is all that `createClient` needs. */
export interface Api<Of extends Routes = Routes> {
  /** Answers a request, in any server of web standards. */
  readonly fetch: (request: Request) => Promise<Response>;
  /** The same, for Node's `createServer`. */
  readonly listener: (request: IncomingMessage, response: ServerResponse) => void;
  /** For inference only: it is not there at run time. */
  readonly '~types'?: Of;
}
