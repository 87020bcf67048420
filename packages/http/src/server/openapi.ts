import type { StandardSchemaV1 } from '@standard-schema/spec';
import { EVENT_STREAM, PROBLEM } from '../wire/protocol.ts';
import { KEY } from './asks.ts';
import { Components, referenceTo, takesNothing, unique } from './json-schema.ts';
import type { Resource, Settings } from './settings.ts';

const text = { type: 'string' };
const count = { type: 'integer', minimum: 0 };

const problemSchema = {
  type: 'object',
  required: ['title', 'status', 'code'],
  properties: {
    title: text,
    status: count,
    code: text,
    detail: text,
    by: { const: 'authorize' },
    issues: {
      type: 'array',
      items: {
        type: 'object',
        required: ['path', 'message'],
        properties: {
          path: { type: 'array', items: { type: ['string', 'number'] } },
          message: text,
          keys: { type: 'array', items: text },
        },
      },
    },
    details: { description: 'Those of a refusal' },
  },
};

const idParameter = { name: 'id', in: 'path', required: true, schema: { ...text, minLength: 1 } };
const keyParameter = {
  name: 'Idempotency-Key',
  in: 'header',
  description: 'The command takes effect once, however often it comes with this key',
  schema: { ...text, pattern: KEY.source },
};
const afterParameters = [
  { name: 'Last-Event-ID', in: 'header', description: 'The seq of the last event received', schema: count },
  { name: 'after', in: 'query', description: 'The same, unless the header is there', schema: count },
];

const REASONS: Readonly<Record<number, string>> = {
  400: 'The request or its input is not valid',
  403: 'The caller may not do that',
  404: 'The machine has not started',
  408: 'The body took too long',
  410: 'The next event is trimmed or erased',
  413: 'The body is too large',
  415: 'The body is not JSON',
  422: 'The actor has refused',
  500: 'The server has failed',
  503: 'Try again after Retry-After',
};

const content = (type: string, schema: object): object => ({ content: { [type]: { schema } } });
const problems = (...statuses: number[]): object =>
  Object.fromEntries(
    statuses.map((status) => [
      status,
      { description: REASONS[status], ...content(PROBLEM, referenceTo('Problem')) },
    ]),
  );
/** A reply has a type, but no schema. */
const replies = {
  200: { description: 'The reply', ...content('application/json', {}) },
  204: { description: 'There is no reply' },
};

/** Describes an API in OpenAPI 3.1, as a caller with plain JSON sees it. */
export function openApiOf({ resources, basePath, info }: Settings): object {
  const components = new Components();
  components.schemas.Problem = problemSchema;
  const operationIds = new Set(['health']);
  const paths: Record<string, object> = {};
  for (const [actor, resource] of resources) {
    for (const [name, kind] of resource.routes) {
      const operationId = unique(`${actor}_${name}`.replace(/\W/g, '_'), (id) => operationIds.has(id));
      operationIds.add(operationId);
      const schema = resource.schemas.commands[name] as StandardSchemaV1;
      const input = (): object => components.add(`${actor}.${name}`, schema, 'input');
      const operation =
        kind === 'events'
          ? streamOf(actor, resource, components)
          : (kind === 'query' ? queryOf : commandOf)(input(), !takesNothing(schema));
      paths[`/${encodeURIComponent(actor)}/{id}/${encodeURIComponent(name)}`] = {
        [kind === 'command' ? 'post' : 'get']: { operationId, tags: [actor], ...operation },
      };
    }
  }
  const ready = { type: 'object', required: ['status'], properties: { status: { const: 'ok' } } };
  paths['/health'] = {
    get: {
      operationId: 'health',
      responses: { 200: { description: 'Ready', ...content('application/json', ready) }, ...problems(503) },
    },
  };
  const servers = [{ url: basePath || '/' }];
  return { openapi: '3.1.0', info, servers, paths, components: { schemas: components.schemas } };
}

function commandOf(input: object, required: boolean): object {
  return {
    parameters: [idParameter, keyParameter],
    requestBody: {
      required,
      ...(!required && { description: 'It may be empty, but needs its Content-Type' }),
      ...content('application/json', input),
    },
    responses: { ...replies, ...problems(400, 403, 404, 408, 413, 415, 422, 500, 503) },
  };
}

function queryOf(input: object, required: boolean): object {
  return {
    parameters: [
      idParameter,
      { name: 'input', in: 'query', required, ...content('application/json', input) },
    ],
    responses: { ...replies, ...problems(400, 403, 404, 422, 500, 503) },
  };
}

function streamOf(actor: string, { schemas }: Resource, components: Components): object {
  const oneOf = Object.entries(schemas.events).map(([type, schema]) => ({
    type: 'object',
    required: ['seq', 'at', 'type'],
    properties: {
      seq: count,
      at: { type: 'integer', description: 'Milliseconds since 1970' },
      type: { const: type },
      data: components.add(`${actor}.events.${type}`, schema, 'output'),
    },
  }));
  const description = 'Server-sent events. The data of each is this JSON, and its id is the seq.';
  return {
    parameters: [idParameter, ...afterParameters],
    responses: {
      200: { description, ...content(EVENT_STREAM, oneOf.length > 0 ? { oneOf } : {}) },
      ...problems(400, 403, 410, 500, 503),
    },
  };
}
