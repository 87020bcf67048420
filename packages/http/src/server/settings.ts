import {
  checkCount,
  checkFlag,
  checkFunction,
  checkOptions,
  checkSignal,
  codecsOf,
  describe,
  PerdureError,
  type PersistentActor,
  quote,
  type RunningSystem,
  type Schemas,
  type System,
  schemasOf,
} from '@perdure/actors';
import type { NamedCodecs } from '../wire/values.ts';
import type { Access, ApiOptions, ServedActor } from './types.ts';

/** One type of actor, as it is served. */
export interface Resource {
  readonly definition: PersistentActor;
  /** By the last segment of their paths. */
  readonly routes: ReadonlyMap<string, Access['kind']>;
  readonly schemas: { readonly commands: Schemas; readonly events: Schemas };
}

/** The options of an API, checked, with their defaults filled in. */
export interface Settings {
  readonly system: RunningSystem;
  readonly resources: ReadonlyMap<string, Resource>;
  readonly authorize: ApiOptions['authorize'];
  /** Empty, or with a slash first and none last. */
  readonly basePath: string;
  readonly origins: ReadonlySet<string>;
  readonly codecs: NamedCodecs;
  readonly maxBodyBytes: number;
  readonly bodyTimeoutMs: number;
  readonly maxStreams: number;
  readonly info: { readonly title: string; readonly version: string } | undefined;
  /** Each aborts when this instance is on its way out. */
  readonly endings: readonly AbortSignal[];
}

const OPTIONS: readonly (keyof ApiOptions)[] = [
  'actors',
  'authorize',
  'basePath',
  'origins',
  'codecs',
  'maxBodyBytes',
  'bodyTimeoutMs',
  'maxStreams',
  'openapi',
  'signal',
];
/** A timer of Node's fires at once if it is set for longer. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function settingsOf(system: System, options: ApiOptions): Settings {
  if (!isRunning(system))
    refuse(`createApi takes a system first, as "await createSystem()" gives, not ${describe(system)}`);
  checkOptions(options, OPTIONS, 'createApi', 'CONFIG');
  const { actors, authorize, basePath = '', origins = [], codecs = {}, openapi = {}, signal } = options;
  const { maxBodyBytes = 1024 * 1024, bodyTimeoutMs = 30_000, maxStreams = 1000 } = options;
  if (authorize === undefined)
    refuse('createApi needs authorize, which says who may do what. "() => true" lets everybody in');
  checkFunction(authorize, 'authorize');
  if (typeof actors !== 'object' || actors === null || Array.isArray(actors))
    refuse(`actors of createApi must be like { account: { actor, commands } }, not ${describe(actors)}`);
  if (typeof basePath !== 'string' || !/^(\/(?!\.\.?(\/|$))[\w.~-]+)*\/?$/.test(basePath))
    refuse(`basePath must be a path such as "/api/v1", not ${describe(basePath)}`);
  for (const [name, count] of Object.entries({ maxBodyBytes, bodyTimeoutMs, maxStreams }))
    checkCount(count, name, 'CONFIG', 1);
  codecsOf(codecs);
  checkSignal(signal);
  return {
    system,
    resources: new Map(Object.entries(actors).map(([name, each]) => [name, resourceOf(system, name, each)])),
    authorize,
    basePath: basePath.replace(/\/$/, ''),
    origins: new Set(listOf(origins, 'origins').map(checkedOrigin)),
    codecs,
    maxBodyBytes,
    bodyTimeoutMs: Math.min(bodyTimeoutMs, LONGEST_TIMER_MS),
    maxStreams,
    info: openapi === false ? undefined : infoOf(openapi),
    endings: signal ? [system.stopping, signal] : [system.stopping],
  };
}

function isRunning(system: System): system is RunningSystem {
  return typeof system?.ref === 'function' && 'stopping' in system;
}

export function isEnding({ endings }: Settings): boolean {
  return endings.some(({ aborted }) => aborted);
}

function resourceOf(system: System, name: string, served: ServedActor): Resource {
  const title = `actors[${quote(name)}]`;
  if (Object.hasOwn(Object(served), 'kind'))
    refuse(`${title} must be like { actor, commands }, and not the definition alone`);
  checkOptions(served, ['actor', 'commands', 'queries', 'events'], title, 'CONFIG');
  const { actor: definition, commands = [], queries = [], events = false } = served;
  checkSegment(name, 'an actor');
  checkFlag(events, `events of ${title}`);
  // It does no I/O, and throws unless the system has that actor.
  system.ref(definition, name);
  const schemas = schemasOf(definition);
  const routes = new Map<string, Access['kind']>(events ? [['events', 'events']] : []);
  const add = (command: string, kind: Access['kind']): void => {
    if (!Object.hasOwn(schemas.commands, command))
      refuse(`${title} lists ${describe(command)}, which is no command of ${definition.name}`);
    checkSegment(command, `a ${kind}`);
    if (routes.has(command)) refuse(`${title} has two routes named ${quote(command)}: list it once`);
    routes.set(command, kind);
  };
  for (const command of listOf(commands, `commands of ${title}`)) add(command, 'command');
  for (const query of listOf(queries, `queries of ${title}`)) add(query, 'query');
  return { definition, routes, schemas };
}

function checkSegment(name: string, of: string): void {
  if (/^\.{0,2}$/.test(name) || !name.isWellFormed())
    refuse(`${quote(name)} cannot be the name of ${of} in a path: choose another`);
}

function checkedOrigin(origin: string): string {
  // By its parts, since `origin` is "null" for the schemes of apps.
  const url = URL.canParse(origin) ? new URL(origin) : undefined;
  if (url?.host && !origin.includes('*') && `${url.protocol}//${url.host}` === origin) return origin;
  return refuse(`origins takes the likes of "https://app.example", with no path, not ${describe(origin)}`);
}

function infoOf(given: { title?: string; version?: string }): Settings['info'] {
  checkOptions(given, ['title', 'version'], 'openapi', 'CONFIG');
  const { title = 'Perdure API', version = '1' } = given;
  if (typeof title !== 'string' || typeof version !== 'string')
    refuse('title and version of openapi must be strings');
  return { title, version };
}

function listOf(list: readonly string[], what: string): readonly string[] {
  if (Array.isArray(list) && list.every((item) => typeof item === 'string')) return list;
  return refuse(`${what} must be a list of strings, not ${describe(list)}`);
}

function refuse(message: string): never {
  throw new PerdureError('CONFIG', message);
}
