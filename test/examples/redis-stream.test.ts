import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { injectFaults } from 'perdure/testing';
import { expect, onTestFinished, test } from 'vitest';
import { connect, Publish, STREAM, Till } from '../../examples/redis-stream/publish.ts';
import { upTo } from '../sql/rig.ts';
import { recordingLogger, start } from '../support/actors.ts';
import { freshUrl, open, tempDirectory } from '../support/stores.ts';

/** A child process that ends with the test. */
function launch(program, args) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const end = (signal) => {
    child.kill(signal);
    return exited;
  };
  onTestFinished(() => end('SIGKILL'));
  let output = '';
  child.stdout.on('data', (chunk) => {
    output += chunk;
  });
  return { child, end, says: (pattern) => expect.poll(() => output, { timeout: 30_000 }).toMatch(pattern) };
}

/** A Redis that keeps its port and its data from one start to the next. It is not running yet. */
async function broker() {
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  const settings = {
    bind: '127.0.0.1',
    port,
    dir: tempDirectory(),
    appendonly: 'yes',
    appendfsync: 'always',
  };
  const url = `redis://127.0.0.1:${port}`;
  const redis = connect(url);
  onTestFinished(() => redis.destroy());
  return {
    url,
    redis,
    async up() {
      const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, `${value}`]);
      const server = launch('redis-server', args);
      await server.says(/Ready to accept connections/);
      return server;
    },
    units: async () =>
      (await redis.xRange(STREAM, '-', '+')).map(({ message }) => JSON.parse(message.data).units),
  };
}

async function shop(redis, store, options = {}) {
  const logger = recordingLogger();
  const system = await start({
    store,
    actors: [Till],
    projections: [Publish],
    deps: { redis },
    logger,
    ...options,
  });
  const publish = system.projection(Publish);
  let sold = 0;
  return {
    publish,
    logger,
    sell: (count) =>
      Promise.all(
        upTo(count).map(() => system.ref(Till, 'north').ask('sell', { sku: 'lamp', units: ++sold })),
      ),
    stuck: () => expect.poll(async () => (await publish.status()).state).toBe('stuck'),
  };
}

test('the stream gets each event once and in order, though Redis starts late, is killed, and freezes', async () => {
  const { redis, up, units } = await broker();
  const { sell, stuck, publish } = await shop(redis, await freshUrl('sqlite'), { askTimeoutMs: 2000 });
  const caughtUp = () => publish.caughtUp({ timeoutMs: 30_000 });
  await sell(10);
  await stuck();
  expect(await publish.status()).toMatchObject({ position: 0, lag: 10 });
  let server = await up();
  await caughtUp();

  // The kill comes in the middle of 20 batches.
  await sell(2000);
  await server.end('SIGKILL');
  await sell(10);
  await stuck();
  server = await up();
  await caughtUp();

  server.child.kill('SIGSTOP');
  await sell(10);
  await stuck();
  expect((await publish.status()).lastError.error.code).toBe('TIMEOUT');
  await server.end('SIGKILL');
  await up();
  await caughtUp();
  expect(await units()).toEqual(upTo(2030));
});

test('a batch that Redis has, and whose position was lost, is not added again', async () => {
  const { redis, up, units } = await broker();
  await up();
  let isDeaf = false;
  const store = injectFaults(await open('memory:'), ({ kind, prefixes }) =>
    isDeaf && kind === 'commit' && prefixes.includes('projection') ? { fail: 'before' } : undefined,
  );
  const { sell, publish } = await shop(redis, store);
  isDeaf = true;
  await sell(3);
  await expect.poll(units).toContain(1);
  await sell(3);
  expect((await publish.status()).position).toBe(0);
  isDeaf = false;
  await publish.caughtUp();
  expect(await units()).toEqual(upTo(6));
});

test('a store that gives a published position to another event stops the consumer', async () => {
  const { redis, up } = await broker();
  await up();
  await redis.xAdd(STREAM, '1-0', { till: 'south' });
  const { sell, stuck, publish } = await shop(redis, 'memory:');
  await sell(1);
  await stuck();
  expect((await publish.status()).lastError.error.message).toContain('lacks that event');
});

test('any other refusal by Redis stops the consumer', async () => {
  const { redis, up } = await broker();
  await up();
  await redis.set(STREAM, 'no stream');
  const { sell, stuck, publish } = await shop(redis, 'memory:');
  await sell(1);
  await stuck();
  expect((await publish.status()).lastError.error.replies[0].message).toContain('WRONGTYPE');
});

test('the program tells of an outage, catches up after it, and stops at a signal', async () => {
  const { url, up, units } = await broker();
  const main = join(import.meta.dirname, '../../examples/redis-stream/main.ts');
  const program = launch(process.execPath, [main, url, await freshUrl('sqlite')]);
  await program.says(/^0 published, \d+ waiting: .*cannot be reached$/m);
  await up();
  await program.says(/ published, 0 waiting$/m);
  expect(await program.end('SIGINT')).toEqual([0, null]);
  expect(await units()).toContain(1);
});
