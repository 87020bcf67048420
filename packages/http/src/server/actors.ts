import { describe, kindOf, PerdureError, type PersistentRef, quote, Refusal } from '@perdure/actors';
import { ID_IN_QUERY } from '../wire/protocol.ts';
import type { Answer } from './answer.ts';
import { ask } from './asks.ts';
import { type Arrival, inputOf } from './input.ts';
import { Denial, Problem } from './problems.ts';
import type { Resource, Settings } from './settings.ts';
import { Streams } from './streams.ts';
import type { Access, Grant } from './types.ts';
import { decoded, parameter } from './url.ts';

export type Route = (request: Request, path: string, arrival: Arrival) => Promise<Answer>;

/** A query takes `POST` too: for an input that a URL cannot hold, and for a client that knows only names. */
const METHODS: Readonly<Record<Access['kind'], readonly string[]>> = {
  command: ['POST'],
  query: ['GET', 'HEAD', 'POST'],
  events: ['GET', 'HEAD'],
};
const NO_MORE: Grant = {};

/** Answers `/{actor}/{id}/{name}`. There is no way to an actor but through `authorize`, here. */
export function actorRoutes(settings: Settings): Route {
  const { resources, basePath, authorize } = settings;
  const streams = new Streams(settings);
  return async (request, path, arrival) => {
    const [first = '', second = '', third = ''] = path.slice(basePath.length + 1).split('/');
    const [actor, command] = [decoded(first, 'The path'), decoded(third, 'The path')];
    const resource = resources.get(actor);
    const kind = resource?.routes.get(command);
    if (resource === undefined) throw noSuchRoute(`the API lists no actor ${quote(actor)}`);
    if (kind === undefined) throw noSuchRoute(`the API lists no ${quote(command)} for ${quote(actor)}`);
    assertMethod(request, METHODS[kind]);
    const ref = refOf(settings, resource, idOf(request, second));
    let reading: Promise<unknown> | undefined;
    const input = (): Promise<unknown> => {
      if (reading) return reading;
      reading = inputOf(request, arrival, settings);
      // `authorize` may ask for it, and then say no without waiting.
      reading.catch(() => {});
      return reading;
    };
    const access: Access = { request, actor, id: ref.id, kind, command, input };
    let grant: Grant;
    try {
      // A copy, so that what is judged is what is run.
      const verdict = authorize({ ...access });
      grant = verdict === true ? NO_MORE : grantOf(await verdict);
    } catch (error) {
      throw error instanceof Refusal ? new Denial(error.code, error.message, error.details) : error;
    }
    const call = { access, grant, resource, ref };
    return kind === 'events' ? streams.open(call) : ask(call, settings);
  };
}

export function noSuchRoute(reason: string): Problem {
  return new Problem(404, 'NOT_FOUND', `There is no such route: ${reason}`);
}

export function assertMethod({ method }: Request, allowed: readonly string[]): void {
  if (allowed.includes(method)) return;
  const allow = allowed.join(', ');
  throw new Problem(405, 'METHOD_NOT_ALLOWED', `This route takes ${allow}`, { headers: { allow } });
}

function idOf(request: Request, segment: string): string {
  const given = parameter(request, 'id', 'INVALID_ID');
  if (given === undefined) return decoded(segment, 'The id', 'INVALID_ID');
  // Else a proxy that judges by the path would see another actor than the one that is reached.
  if (segment === ID_IN_QUERY) return given;
  throw new Problem(400, 'INVALID_ID', `With ?id=, the id in the path must be ${quote(ID_IN_QUERY)}`);
}

function refOf({ system }: Settings, { definition }: Resource, id: string): PersistentRef {
  try {
    return system.ref(definition, id);
  } catch (error) {
    throw error instanceof PerdureError ? new Problem(400, 'INVALID_ID', error.message) : error;
  }
}

/** Not all that is truthy is a yes: a `Response` or an error that was returned is meant as a no. */
function grantOf(verdict: unknown): Grant {
  if (!verdict) throw new Problem(403, 'FORBIDDEN', 'This caller may not do that');
  if (verdict === true) return NO_MORE;
  if (typeof verdict === 'object' && kindOf(verdict) === 'Object') {
    const { metadata, caller, ...others } = verdict as Grant;
    if (Object.keys(others).length === 0 && (caller === undefined || typeof caller === 'string'))
      return { metadata, caller };
  }
  throw new PerdureError(
    'CONFIG',
    `authorize must give true, false, or { metadata, caller } with a string as the caller, not ${describe(verdict)}`,
  );
}
