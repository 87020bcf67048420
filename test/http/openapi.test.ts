import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { definePersistentActor } from 'perdure';
import { defineMachineActor } from 'perdure/xstate';
import { expect, test } from 'vitest';
import { createMachine } from 'xstate';
import { z } from 'zod';
import * as z3 from 'zod/v3';
import { Account, actors } from './bank.ts';
import { serve } from './rig.ts';

const treeWith = (field) => {
  const tree = z.object({
    [field]: z.string().default('#'),
    get default() {
      return z.array(tree).optional();
    },
  });
  return tree;
};
const label = z.string().max(3).meta({ id: 'a/label é~' });
const planted = z.object({
  when: z.coerce.date(),
  height: z.coerce.bigint().min(1n),
  kinds: z.set(label).optional(),
});
const commands = {
  grow: treeWith('$ref'),
  'plant/{one}': planted,
  plant__one_: z.object({ left: label, right: label, more: treeWith('name').optional() }),
  old: z3.object({ n: z3.number() }),
};
const Garden = definePersistentActor({
  name: 'garden',
  initial: () => null,
  events: { Planted: planted, Rested: z.void() },
  apply: { Planted: () => null, Rested: () => null },
  commands,
  handle: {
    ...Object.fromEntries(Object.keys(commands).map((name) => [name, () => {}])),
    'plant/{one}'(ctx, input) {
      ctx.persist('Planted', { ...input, kinds: new Set(['oak']) });
      ctx.persist('Rested');
    },
  },
});
const Lamp = defineMachineActor({ name: 'lamp', machine: createMachine({}) });

async function documented(served = Object.keys(commands)) {
  const rig = await serve(
    {
      basePath: '/api',
      openapi: { title: 'Estate', version: '2.1' },
      actors: {
        ...actors,
        'my garden': { actor: Garden, commands: served, events: true },
        lamp: { actor: Lamp, commands: ['send'], queries: ['get'], events: true },
      },
    },
    { actors: [Account, Garden, Lamp] },
  );
  const { body: document } = await rig.call('/api/openapi.json');
  /** Whether a value fits a schema of the document, by a validator of JSON Schema. */
  const fits = (schema, value) =>
    new Ajv2020({ strict: false, validateFormats: false }).validate(
      { ...schema, components: document.components },
      value,
    );
  return { ...rig, document, fits };
}

test('the document passes a validator of OpenAPI, which can tell a wrong one', async () => {
  // This validator takes a field that is named $ref for a reference. Ajv checks that schema, below.
  const { document } = await documented(Object.keys(commands).filter((name) => name !== 'grow'));
  const validate = (changes) => new Validator().validate({ ...structuredClone(document), ...changes });
  expect(await validate({})).toEqual({ valid: true });
  for (const changes of [{ info: {} }, { components: {} }])
    expect((await validate(changes)).valid).toBe(false);
  const ajv = new Ajv2020();
  expect(Object.values(document.components.schemas).filter((schema) => !ajv.validateSchema(schema))).toEqual(
    [],
  );
});

test('it has each route that is served, once, and no other', async () => {
  const { document } = await documented();
  const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ route: `${method} ${path}`, ...operation })),
  );
  expect(operations.map(({ route }) => route)).toEqual([
    'get /account/{id}/events',
    ...['deposit', 'withdraw', 'keep', 'touch'].map((name) => `post /account/{id}/${name}`),
    ...['balance', 'covers', 'whoami'].map((name) => `get /account/{id}/${name}`),
    'get /my%20garden/{id}/events',
    ...['grow', 'plant%2F%7Bone%7D', 'plant__one_', 'old'].map((name) => `post /my%20garden/{id}/${name}`),
    ...['get /lamp/{id}/events', 'post /lamp/{id}/send', 'get /lamp/{id}/get', 'get /health'],
  ]);
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
  expect(document).toMatchObject({
    info: { title: 'Estate', version: '2.1' },
    servers: [{ url: '/api' }],
    paths: {
      '/account/{id}/deposit': { post: { requestBody: { required: true } } },
      '/account/{id}/touch': { post: { requestBody: { required: false } } },
      '/account/{id}/covers': { get: { parameters: [{ name: 'id' }, { name: 'input', required: true }] } },
    },
  });
});

test('its schemas take what the routes take, and describe the errors and events that they give', async () => {
  const { document, fits, post, url } = await documented();
  for (const [path, input, valid] of [
    ['/account/{id}/deposit', { amount: 5 }, true],
    ['/account/{id}/deposit', { amount: 0 }, false],
    ['/account/{id}/deposit', { amount: 5, colour: 'red' }, false],
    ['/account/{id}/withdraw', { amount: 50 }, true],
    ['/my%20garden/{id}/grow', { default: [{ default: [{ $ref: 'leaf' }] }] }, true],
    ['/my%20garden/{id}/grow', { default: [{ default: [{ $ref: 1 }] }] }, false],
    ['/my%20garden/{id}/plant__one_', { left: 'ash', right: 'elm', more: { default: [] } }, true],
    ['/my%20garden/{id}/plant__one_', { left: 'ash', right: 'birch' }, false],
    ['/my%20garden/{id}/plant__one_', { left: 'ash', right: 'elm', more: { default: [1] } }, false],
    ['/my%20garden/{id}/plant%2F%7Bone%7D', { when: '2030-01-01', height: '7' }, true],
    ['/my%20garden/{id}/plant%2F%7Bone%7D', {}, false],
    ['/my%20garden/{id}/old', { n: 1 }, true],
  ]) {
    const { requestBody, responses } = document.paths[path].post;
    const { status, body, headers } = await post(`/api${path.replace('{id}', 'x')}`, input);
    expect([fits(requestBody.content['application/json'].schema, input), status !== 400], path).toEqual([
      valid,
      valid,
    ]);
    if (status !== 204)
      expect(fits(responses[status].content[headers['content-type']].schema, body)).toBe(true);
  }

  const { schema } =
    document.paths['/my%20garden/{id}/events'].get.responses[200].content['text/event-stream'];
  let text = '';
  for await (const chunk of (await fetch(`${url}/api/my%20garden/x/events`)).body) {
    text += Buffer.from(chunk);
    if (text.includes('Rested')) break;
  }
  const events = Array.from(text.matchAll(/^data: (.*)$/gm), ([, data]) => JSON.parse(data));
  const wrong = { ...events[0], data: { ...events[0].data, height: 7 } };
  expect([...events, wrong].map((event) => fits(schema, event))).toEqual([true, true, false]);
});
