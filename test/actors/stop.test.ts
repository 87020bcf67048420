import { join } from 'node:path';
import { createSystem } from 'perdure';
import { describe, expect, test } from 'vitest';
import { execute } from '../package/execute.ts';
import { gate, start } from '../support/actors.ts';
import {
  balance,
  crash,
  definePersistentPuppet,
  definePuppet,
  deposit,
  failure,
  forever,
  increment,
  loggingHooks,
  onEvents,
  settle,
  stage,
} from '../support/puppets.ts';
import { backends, freshUrl } from '../support/stores.ts';

const Account = definePersistentPuppet();
const Puppet = definePuppet();
const codes = async (asks) => (await Promise.all(asks)).map(({ code }) => code);
const storedBalance = async (store) =>
  (await start({ store, actors: [Account] })).ref(Account, 'a').ask('run', balance);

describe.each(backends)('%s', (backend) => {
  test('on a slow store, the commands that came before a stop finish before it does', async () => {
    const { system, store, faults } = await stage({ url: await freshUrl(backend), actors: [Account] });
    const commit = gate();
    faults.decide = onEvents('commit', { delay: commit });
    const ref = system.ref(Account, 'a');
    const order = [];
    for (const amount of [1, 2]) void ref.ask('run', deposit(amount)).then((total) => order.push(total));
    const stopped = system.stop().then(() => order.push('stopped'));
    await expect(ref.ask('run', deposit(4))).rejects.toMatchObject({ code: 'STOPPED' });
    await settle();
    expect(order).toEqual([]);
    commit.open();
    await stopped;
    expect(order).toEqual([1, 3, 'stopped']);
    expect(await storedBalance(store)).toBe(3);
  });

  test.each(['handler', 'projection'])(
    'with a stuck %s, a timer and a restart to come, a stop returns, and Node exits by itself',
    async (stuck) => {
      const args = [join(import.meta.dirname, 'stuck.fixture.ts'), await freshUrl(backend), stuck];
      const { code, stdout, stderr } = await execute(process.execPath, args, {
        env: { PERDURE_LOG: 'error' },
      });
      expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
      expect(JSON.parse(stdout)).toEqual(['STOPPED', 'STOPPED']);
    },
  );
});

test('children stop before their parents, and their hooks can still store something', async () => {
  const log = [];
  const Parent = definePersistentPuppet(loggingHooks(log));
  const postStop = async (ctx) =>
    log.push(`postStop ${ctx.id}`) && ctx.ask(ctx.ref(Parent, 'a'), 'run', deposit(1));
  const Child = definePuppet({ postStop });
  const { system, store, seen } = await stage({ actors: [Parent] });
  const child = await system.ref(Parent, 'a').ask('run', (ctx) => ctx.spawn(Child, 'child'));
  await child.ask('run', (ctx) => ctx.spawn(Child, 'leaf'));
  await system.stop();
  expect(log).toEqual(['preStart a', 'postStop leaf', 'postStop child', 'preStop a', 'postStop a']);
  expect([seen.error, await storedBalance(store)]).toEqual([[], 2]);
});

test('while it drains, actors still reach each other, and effects are told and waited for', async () => {
  const { system, store } = await stage({ actors: [Account] });
  const go = gate();
  const log = [];
  const relay = async (ctx) => {
    await go;
    await ctx.ask(ctx.ref(Account, 'a'), 'run', deposit(1));
    ctx.tell(ctx.ref(Account, 'a'), 'run', deposit(2));
    ctx.afterCommit((signal) => settle().then(() => log.push(signal.aborted)));
  };
  system.ref(Account, 'b').tell('run', relay);
  const stopped = system.stop();
  expect(() => system.spawn(Puppet)).toThrow('The system is stopped');
  go.open();
  await stopped;
  expect([log, await storedBalance(store)]).toEqual([[true], 3]);
});

describe('at the deadline', () => {
  test('a stuck handler is aborted, what it does later is not stored, and the hooks still run', async () => {
    const log = [];
    const Hooked = definePersistentPuppet(loggingHooks(log));
    const { system, store, seen } = await stage({ actors: [Hooked] });
    const ref = system.ref(Hooked, 'a');
    const entered = gate();
    const stuck = (ctx) => deposit(1)(ctx) && (entered.open(ctx) ?? forever());
    const asks = [ref.ask('run', stuck), ref.ask('run', deposit(2))].map(failure);
    ref.tell('run', deposit(4));
    const ctx = await entered;
    await system.stop({ timeoutMs: 0 });
    expect(await codes(asks)).toEqual(['STOPPED', 'STOPPED']);
    expect(ctx.signal.reason.code).toBe('STOPPED');
    expect(() => deposit(8)(ctx)).toThrow('after its command had ended');
    expect(seen.deadLetter).toMatchObject([{ error: { code: 'STOPPED' } }]);
    expect(log).toEqual(['preStart a', 'preStop a', 'postStop a']);
    expect(await storedBalance(store)).toBe(0);
  });

  test('critical commands finish, running or queued, with what they ask for', async () => {
    const { system, store } = await stage({ actors: [Account] });
    const [a, b] = [system.ref(Account, 'a'), system.spawn(Puppet)];
    const go = gate();
    const running = b.ask('urgent', (ctx) => go.then(() => ctx.ask(a, 'run', deposit(2))));
    const ordinary = [a.ask('run', forever), b.ask('run', increment)].map(failure);
    const queued = a.ask('urgent', deposit(1));
    let stopped = false;
    const stopping = system.stop({ timeoutMs: 5 }).then(() => {
      stopped = true;
    });
    expect([await codes(ordinary), await queued]).toEqual([['STOPPED', 'STOPPED'], 1]);
    await settle();
    expect(stopped).toBe(false);
    go.open();
    await stopping;
    expect([await running, await storedBalance(store)]).toEqual([3, 3]);
  });

  test('a critical command does not wait out the backoff of a restart', async () => {
    const { system } = await stage();
    const ref = system.spawn(Puppet);
    await crash(ref);
    const reply = ref.ask('urgent', increment);
    await system.stop({ timeoutMs: 5 });
    expect(await reply).toBe(1);
  });

  test('a commit that is still on its way has an unknown outcome', async () => {
    const { system, faults } = await stage({ actors: [Account] });
    faults.decide = onEvents('commit', { delay: forever() });
    const asked = failure(system.ref(Account, 'a').ask('run', deposit(1)));
    await settle();
    await system.stop({ timeoutMs: 0 });
    expect((await asked).code).toBe('OUTCOME_UNKNOWN');
  });

  test('a recovery or an erasure that waits for the store is not waited for', async () => {
    const { system, faults } = await stage({ actors: [Account] });
    faults.decide = onEvents('read', { delay: forever() });
    const asks = [system.ref(Account, 'a').ask('run', balance), system.ref(Account, 'b').erase()].map(
      failure,
    );
    await settle();
    await system.stop({ timeoutMs: 0 });
    expect(await codes(asks)).toEqual(['STOPPED', 'OUTCOME_UNKNOWN']);
  });

  test.each(['preStart', 'preStop', 'postStop'])('a %s that hangs is not waited for', async (hook) => {
    const config = { [hook]: forever, startTimeoutMs: Infinity, stopTimeoutMs: Infinity };
    const Hanging = definePersistentPuppet(config);
    const { system } = await stage({ actors: [Hanging] });
    system.spawn(definePuppet(config));
    system.ref(Hanging, 'a').tell('run', balance);
    await settle();
    await system.stop({ timeoutMs: 5 });
    expect(system.children()).toEqual([]);
  });

  test('actors that never stop talking are stopped', async () => {
    const { system, seen } = await stage();
    const again = (ctx) => ctx.tell(ctx.self, 'run', again);
    system.spawn(Puppet).tell('run', again);
    await system.stop({ timeoutMs: 5 });
    expect(seen.deadLetter).toMatchObject([{ error: { code: 'STOPPED' } }]);
  });
});

test("one actor's stop gives up on its commands after stopTimeoutMs, but not on a critical one", async () => {
  const ref = (await stage()).system.spawn(definePuppet({ stopTimeoutMs: 5 }));
  const ordinary = [ref.ask('run', forever), ref.ask('run', increment)].map(failure);
  const critical = ref.ask('urgent', increment);
  await Promise.all([ref.stop(), ref.stop()]);
  expect([await codes(ordinary), await critical]).toEqual([['STOPPED', 'STOPPED'], 1]);
});

test('`await using` stops the system and closes a store that it opened; a second stop is harmless', async () => {
  const store = await freshUrl('lsm');
  const system = await createSystem({ store, actors: [Account] });
  await expect(system.stop({ timeoutMs: -1 })).rejects.toMatchObject({ code: 'CONFIG' });
  {
    await using scoped = system;
    scoped.ref(Account, 'a').tell('run', deposit(7));
  }
  await expect(system.store.createState('any', 'thing')).rejects.toMatchObject({ code: 'CLOSED' });
  await system.stop();
  expect(await storedBalance(store)).toBe(7);
});
