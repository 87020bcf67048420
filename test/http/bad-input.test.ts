import { text as textOf } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { answerOf, listen, posting, problem, rawRequest, serve } from './rig.ts';

const TAGGED = { 'content-type': 'application/vnd.perdure+json' };
const JSON_TYPE = 'Content-Type: application/json';
const nested = (depth, open = '[', close = ']') => `${open.repeat(depth)}0${close.repeat(depth)}`;

test('a body that is no JSON, or is nested too deeply, gets 400 and stores nothing', async () => {
  const { post, stored, log } = await serve();
  const plain = ['{', '{"a":1}x', ' ', "{'a':1}", new Uint8Array([0x22, 0xff, 0x22]), '['.repeat(1_000_000)];
  const deep = [nested(101), nested(500_000), nested(150_000, '{"a":', '}')];
  const tagged = [
    ...['{"$what":1}', '{"$bigint":"1e3"}', '{"$bigint":5}', `{"$bigint":"${'9'.repeat(1_000_000)}"}`],
    ...['{"$date":"May"}', '{"$date":"2020-13-01T00:00:00Z"}', '{"$number":"1"}', '{"$bytes":"%"}'],
    ...['{"$date":"2026-02-30T10:00:00.000Z"}', '{"$undefined":[1]}'],
    ...['{"$map":[1]}', '{"$map":[[1]]}', '{"$set":"ab"}', '{"$object":[[{},1]]}', '{"$bare":null}'],
    ...['{"$class":["constructor",1]}', '{"$class":[]}', nested(80_000, '{"$set":[', ']}')],
    nested(50_000, '{"$map":[[0,', ']]}'),
  ];
  for (const [bodies, headers] of [
    [[...plain, ...deep], {}],
    [[...deep, ...tagged], TAGGED],
  ]) {
    for (const body of bodies) {
      const answer = await post('/account/al/keep', body, headers);
      expect(answer, String(body).slice(0, 40)).toMatchObject(problem(400, 'INVALID_JSON'));
      expect(answer.body.detail.length).toBeLessThan(400);
    }
  }
  expect([await stored(), log]).toEqual([0, []]);
  for (const body of [nested(100), '\ufeff"with a mark"'])
    expect((await post('/account/al/keep', body)).status).toBe(200);
});

test('a bad parameter gets 400', async () => {
  const { call } = await serve();
  for (const [query, code] of [
    ['input=%7B', 'INVALID_JSON'],
    [`input=${nested(2000)}`, 'INVALID_JSON'],
    ['input=%22%FF%22', 'INVALID_REQUEST'],
    ['input=1&input=2', 'INVALID_REQUEST'],
    ['input=1&inp%75t=2', 'INVALID_REQUEST'],
  ])
    expect(await call(`/account/al/covers?${query}`)).toMatchObject(problem(400, code));
  expect((await call('/account/al/covers?token=%FF&myinput=1&input=+0')).body).toBe(true);
});

test('only JSON is taken, even for a command with no input', async () => {
  const { call, post, stored } = await serve();
  const types = [
    'text/plain',
    'application/jsonp',
    'text/plain; application/json',
    'application/json; charset=latin1',
  ];
  for (const headers of [...types.map((type) => ({ 'content-type': type })), { 'content-encoding': 'gzip' }])
    expect(await post('/account/al/touch', '', headers)).toMatchObject(problem(415, 'NOT_JSON'));
  expect(await call('/account/al/touch', { method: 'POST' })).toMatchObject(problem(415, 'NOT_JSON'));
  expect(await stored()).toBe(0);
  expect(
    (await post('/account/al/touch', '', { 'content-type': 'Application/JSON; charset="UTF-8"' })).status,
  ).toBe(204);
});

test('an answer lists a bounded number of issues', async () => {
  const { post } = await serve();
  const fields = Array.from({ length: 1500 }, (_, i) => [`${i}`.padEnd(600, 'x'), 0]);
  const { status, body } = await post('/account/al/deposit', Object.fromEntries(fields));
  expect([status, JSON.stringify(body).length < 40_000]).toEqual([400, true]);
});

test('a body may reach the limit and not pass it, with a length or without', async () => {
  const { post, stored } = await serve();
  const sized = (bytes) => JSON.stringify('x'.repeat(bytes - 2));
  for (const form of [(text) => text, (text) => new Blob([text]).stream()]) {
    expect((await post('/account/al/keep', form(sized(2 ** 20)))).status).toBe(200);
    for (const bytes of [2 ** 20 + 1, 2 ** 22])
      expect(await post('/account/al/keep', form(sized(bytes)))).toMatchObject(
        problem(413, 'BODY_TOO_LARGE'),
      );
  }
  expect(await stored()).toBe(2);
});

test('a huge length is refused before any of the body has come', async () => {
  const { port } = await serve();
  const { text } = rawRequest(port, 'POST /account/al/keep', [JSON_TYPE, 'Content-Length: 99999999999']);
  await expect.poll(text).toMatch(/^HTTP\/1.1 413 .*BODY_TOO_LARGE/s);
});

test('an endless body gets 413, and its connection is closed', async () => {
  const { port } = await serve();
  const { socket, text } = rawRequest(port, 'POST /account/al/keep', [
    JSON_TYPE,
    'Transfer-Encoding: chunked',
  ]);
  const chunk = `10000\r\n${' '.repeat(0x10000)}\r\n`;
  const pump = () => socket.write(chunk, (error) => error || setImmediate(pump));
  pump();
  await expect.poll(() => socket.destroyed).toBe(true);
  expect(text()).toMatch(/^HTTP\/1.1 413 .*BODY_TOO_LARGE/s);
});

test('through fetch, an endless body is read only so far, whatever length it claims', async () => {
  const { api } = await serve();
  let bytes = 0;
  const body = new ReadableStream({
    pull(controller) {
      bytes += 2 ** 16;
      controller.enqueue(new Uint8Array(2 ** 16));
    },
  });
  const request = new Request('http://localhost/account/al/keep', posting(body, { 'content-length': '2' }));
  expect(await answerOf(await api.fetch(request))).toMatchObject(problem(413, 'BODY_TOO_LARGE'));
  await new Promise(setImmediate);
  expect(bytes).toBeLessThan(10 * 2 ** 20);
});

test('a body that stalls gets 408, and one that breaks off stores and logs nothing', async () => {
  const { port, stored, log, server } = await serve({ bodyTimeoutMs: 50 });
  for (const [header, start] of [
    ['Content-Length: 9', '1'],
    ['Transfer-Encoding: chunked', '1\r\n1\r\n'],
  ]) {
    const send = () => rawRequest(port, 'POST /account/al/keep', [JSON_TYPE, header], start);
    const { socket } = send();
    await new Promise((resolve) => server.once('request', resolve));
    socket.destroy();
    await expect.poll(send().text).toMatch(/^HTTP\/1.1 408 .*BODY_TIMEOUT/s);
  }
  expect([await stored(), log]).toEqual([0, []]);
});

test('a body that a parser has taken first is a logged 500, and no empty input', async () => {
  const { api, log, stored } = await serve();
  const { url } = await listen((request, response) =>
    textOf(request).then(() => api.listener(request, response)),
  );
  for (const body of ['1', new Blob(['1']).stream()])
    expect((await fetch(`${url}/account/al/keep`, posting(body))).status).toBe(500);
  expect([await stored(), log]).toEqual([0, Array(2).fill('error: A request failed')]);
});

test('an id is decoded once and strictly, and a bad one gets 400', async () => {
  const { call, port, log } = await serve();
  for (const [path, id] of [
    ['a%2Fb', 'a/b'],
    ['%2541', '%41'],
    ['a+b%20c', 'a+b c'],
    ['%00%0D%0A', '\0\r\n'],
    ['-', '-'],
    ['...', '...'],
    ['%C3%A9'.repeat(256), 'é'.repeat(256)],
  ])
    expect((await call(`/account/${path}/whoami`)).body.id).toBe(id);
  const bad = ['%', '%zz', '%FF', '%C0%AF', '%ED%A0%80', 'x'.repeat(513), 'x'.repeat(10_000)];
  for (const path of [
    ...bad.map((id) => `${id}/whoami`),
    '-/whoami?id=',
    '-/whoami?id=%FF',
    'al/whoami?id=bo',
  ])
    expect(await call(`/account/${path}`), path).toMatchObject(problem(400, 'INVALID_ID'));
  for (const id of ['%2e%2E', 'a\\b'])
    await expect.poll(rawRequest(port, `GET /account/${id}/whoami`).text).toMatch(/^HTTP\/1.1 400 .*\?id=/s);
  await expect.poll(rawRequest(port, 'GET /account/../whoami').text).toMatch(/^HTTP\/1.1 404 .*NOT_FOUND/s);
  expect(log).toEqual([]);
});
