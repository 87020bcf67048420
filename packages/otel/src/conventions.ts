import type { Attributes } from '@opentelemetry/api';
import type { Operation } from '@perdure/actors';

/** What all operations of one sort share. There are few sorts: none depends on an id, or on anything a caller sends. */
export interface Sort {
  readonly kind: Operation['kind'];
  /** That of its spans. */
  readonly name: string;
  /** What a sampler sees, and what labels its duration. */
  readonly attributes: Attributes;
}

const ACTOR_TYPE = 'perdure.actor.type';
export const TASK = 'perdure.task';
export const PROJECTION = 'perdure.projection';
export const OUTCOME = 'perdure.outcome';
export const STATUS = 'http.response.status_code';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];

/** Makes each sort once, since every command asks for two. */
export class Sorts {
  readonly #known = new Map<string, Map<string, Map<string, Sort>>>();

  of(operation: Operation): Sort {
    switch (operation.kind) {
      case 'command':
        return this.#find(operation, operation.source, operation.actor, operation.command);
      case 'commit':
      case 'recovery':
        return this.#find(operation, operation.kind, operation.actor, '');
      case 'attempt':
        return this.#find(operation, operation.kind, operation.actor, operation.task);
      case 'projection':
        return this.#find(operation, operation.kind, operation.actor, operation.projection);
      case 'consumer':
        return this.#find(operation, operation.kind, operation.consumer, '');
      case 'request':
        return this.#find(operation, operation.kind, methodOf(operation), operation.route ?? '');
    }
  }

  #find(operation: Operation, first: string, second: string, third: string): Sort {
    const sorts = inner(inner(this.#known, first), second);
    let sort = sorts.get(third);
    if (sort === undefined) {
      sort = sortOf(operation);
      sorts.set(third, sort);
    }
    return sort;
  }
}

function inner<Value>(outer: Map<string, Map<string, Value>>, key: string): Map<string, Value> {
  let map = outer.get(key);
  if (map === undefined) {
    map = new Map();
    outer.set(key, map);
  }
  return map;
}

function sortOf(operation: Operation): Sort {
  const { kind } = operation;
  if (kind === 'request') {
    const [method, { route }] = [methodOf(operation), operation];
    const verb = method === '_OTHER' ? 'HTTP' : method;
    const attributes = { 'http.request.method': method, ...(route && { 'http.route': route }) };
    return { kind, name: route ? `${verb} ${route}` : verb, attributes };
  }
  if (kind === 'consumer')
    return { kind, name: `consumer ${operation.consumer}`, attributes: { [PROJECTION]: operation.consumer } };
  const { actor } = operation;
  const sort = (name: string, more?: Attributes): Sort => ({
    kind,
    name,
    attributes: { [ACTOR_TYPE]: actor, ...more },
  });
  switch (kind) {
    case 'command': {
      const { command, source } = operation;
      return sort(`${actor} ${command}`, { 'perdure.command': command, 'perdure.source': source });
    }
    case 'commit':
      return sort(`commit ${actor}`);
    case 'recovery':
      return sort(`recover ${actor}`);
    case 'attempt':
      return sort(`task ${operation.task}`, { [TASK]: operation.task });
    case 'projection':
      return sort(`projection ${operation.projection}`, { [PROJECTION]: operation.projection });
  }
}

/** A caller may make up any number of methods. */
function methodOf({ method }: { readonly method: string }): string {
  return METHODS.includes(method) ? method : '_OTHER';
}

/** What tells one operation from the others of its sort. It goes into spans alone. */
export function detailsOf(operation: Operation): Attributes {
  if (operation.kind === 'request') return {};
  if (operation.kind === 'consumer')
    return { 'perdure.position': operation.position, 'perdure.batch.events': operation.events };
  const id = { 'perdure.actor.id': operation.id };
  switch (operation.kind) {
    case 'commit':
      return { ...id, 'perdure.commit.commands': operation.commands.length };
    case 'attempt':
      return { ...id, 'perdure.task.attempt': operation.attempt };
    case 'projection':
      return { ...id, 'perdure.position': operation.position };
    default:
      return id;
  }
}
