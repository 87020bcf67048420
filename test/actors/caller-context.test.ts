import { AsyncLocalStorage } from 'node:async_hooks';
import { defineProjection } from 'perdure';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { execute } from '../package/execute.ts';
import { gate, start } from '../support/actors.ts';
import { definePersistentPuppet, definePuppet, deposit, failure } from '../support/puppets.ts';
import { backends, freshUrl } from '../support/stores.ts';

const tenant = new AsyncLocalStorage();

test.each(backends)("on %s, a handler and its effects run in their own caller's context", async (backend) => {
  const Account = definePersistentPuppet();
  const system = await start({ store: await freshUrl(backend), actors: [Account] });
  const refs = [system.ref(Account, 'shared'), system.spawn(definePuppet())];
  const seen = [];
  await Promise.all(
    Array.from({ length: 120 }, (_, i) => {
      const note = () => seen.push(tenant.getStore() === i);
      const handler = (ctx) => {
        note();
        ctx.persist?.('Deposited', { amount: 1 });
        ctx.afterCommit?.(note);
        if (i % 3 === 0) return Promise.resolve().then(note);
      };
      return tenant.run(i, () => refs[i % 2].ask('run', handler));
    }),
  );
  expect(seen).toEqual(Array(120 + 60 + 40).fill(true));
});

test("timers, sends, projections, hooks, subscribers and listeners run in nobody's context", async () => {
  const seen = {};
  const note = (name) => () => void Object.assign(seen, { [name]: tenant.getStore() ?? 'none' });
  const Account = definePersistentPuppet({
    commands: { run: z.any(), timer: z.void(), send: z.void() },
    handle: { run: (ctx, handler) => handler(ctx), timer: note('timer'), send: note('send') },
    critical: [],
    preStart: note('preStart'),
  });
  const Rows = defineProjection({
    name: 'rows',
    sources: [Account],
    row: z.number(),
    handle: note('projection'),
  });
  await tenant.run('first', async () => {
    const system = await start({ store: 'memory:', actors: [Account], projections: [Rows] });
    system.subscribe(Account, note('subscriber'));
    system.on('started', note('listener'));
    await system.ref(Account, 'a').ask('run', (ctx) => {
      deposit(1)(ctx);
      ctx.schedule('t', { afterMs: 0 }, 'timer');
      ctx.send(Account, 'b', 'send');
    });
  });
  const names = ['timer', 'send', 'preStart', 'projection', 'subscriber', 'listener'];
  await expect.poll(() => seen).toEqual(Object.fromEntries(names.map((name) => [name, 'none'])));
});

test("a handler hears of an abort in its caller's context, whoever aborts", async () => {
  const ref = (await start({ store: 'memory:' })).spawn(definePuppet());
  const [started, heard, controller] = [gate(), gate(), new AbortController()];
  const handler = (ctx) => {
    ctx.signal.addEventListener('abort', () => heard.open(tenant.getStore()));
    started.open();
    return heard;
  };
  const asked = failure(tenant.run('mine', () => ref.ask('run', handler, { signal: controller.signal })));
  await started;
  tenant.run('other', () => controller.abort());
  await asked;
  expect(await heard).toBe('mine');
});

test.each([[[]], [['--no-async-context-frame']]])(
  'a package that is loaded during a request keeps nothing of it, with %j',
  async (flags) => {
    const program = `
    import { AsyncLocalStorage } from 'node:async_hooks';
    import { createRequire } from 'node:module';
    const tenant = new AsyncLocalStorage();
    await tenant.run('first', async () => {
      const { createSystem, defineActor } = createRequire(process.cwd() + '/')('perdure');
      const preStart = () => console.log(tenant.getStore());
      const system = await createSystem({ store: 'memory:' });
      system.spawn(defineActor({ name: 'a', commands: {}, handle: {}, preStart }));
      await system.stop();
    });`;
    const args = [...flags, '--input-type=module', '-e', program];
    expect(await execute(process.execPath, args, { cwd: import.meta.dirname })).toMatchObject({
      stdout: 'undefined\n',
    });
  },
);
