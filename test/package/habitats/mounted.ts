import { createClient } from 'perdure/client';
import { expect } from 'vitest';
import { answerOf, follow, posting, problem } from '../../http/rig.ts';

/** What the recipes take for the user's own authentication. It waits, so that requests overlap. */
export const AUTH = `export async function userOf(header?: string | null): Promise<string | undefined> {
  await new Promise((resolve) => setTimeout(resolve, 5));
  return header ? decodeURIComponent(header) : undefined;
}`;

export async function untilReady(health) {
  const status = () => fetch(health).then(({ status }) => status, String);
  await expect.poll(status, { timeout: 120_000, interval: 100 }).toBe(200);
}

/** Checks all that a framework in front of the API could spoil. It leaves a stream open, and Alice with 7. */
export async function expectMountedApi(origin) {
  const url = `${origin}/api`;
  await untilReady(`${url}/health`);
  const headersOf = (user) => ({ authorization: encodeURIComponent(user) });
  const refOf = (id, user = id) => createClient({ url, headers: headersOf(user) }).ref('account', id);
  const post = async (body, headers = {}, path = 'alice/deposit') =>
    answerOf(await fetch(`${url}/account/${path}`, posting(body, { ...headersOf('alice'), ...headers })));

  // Neither compression nor a buffer may hold an event back.
  const stream = follow(refOf('alice'));
  for (let i = 0; i < 2; i++) expect((await post(5, { 'idempotency-key': 'k' })).body).toBe(5);
  await expect.poll(stream.seqs).toEqual([1]);
  expect(await refOf('alice').ask('deposit', 2)).toBe(7);
  await expect.poll(stream.seqs).toEqual([1, 2]);

  // At once, so that one request's user would show in another's.
  const ids = ['..', 'a/b', '%41', 'é 😀', 'x'.repeat(512)];
  const codeOf = (asking) => asking.catch(({ code }) => code);
  const asks = ids.flatMap((id) => [refOf(id), refOf(id, 'eve')].map((ref) => codeOf(ref.ask('deposit', 1))));
  expect(await Promise.all(asks)).toEqual(ids.flatMap(() => [1, 'FORBIDDEN']));
  expect((await post(1, headersOf('%41'), '%2541/deposit')).body).toBe(2);

  // The errors are the API's own.
  const large = ' '.repeat(2 ** 20 + 1);
  expect(await post('{')).toMatchObject(problem(400, 'INVALID_JSON'));
  expect(await post(-1)).toMatchObject(problem(400, 'INVALID_COMMAND'));
  expect(await post('1', { 'content-type': 'text/plain' })).toMatchObject(problem(415, 'NOT_JSON'));
  expect(await post(1, {}, 'alice/close')).toMatchObject(problem(404, 'NOT_FOUND'));
  expect((await post(`${large.slice(2)}1`, headersOf('bob'), 'bob/deposit')).body).toBe(1);
  for (const body of [large, new Blob([large]).stream()])
    expect(await post(body, { connection: 'close' })).toMatchObject(problem(413, 'BODY_TOO_LARGE'));

  expect((await (await fetch(`${url}/openapi.json`)).json()).servers).toEqual([{ url: '/api' }]);
}
