import { createSystem, defineActor } from 'perdure';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { gate, start } from '../support/actors.ts';
import {
  balance,
  definePersistentPuppet,
  definePuppet,
  deposit,
  failure,
  increment,
  loggingHooks,
  settle,
  stage,
} from '../support/puppets.ts';

const Puppet = definePuppet();
const Account = definePersistentPuppet();
const paths = (refs) => refs.map(({ path }) => path);
const spawning = (definition, name) => (ctx) => ctx.spawn(definition, name);

test('commands run one at a time and in order, even if they are asynchronous', async () => {
  const ref = (await stage()).system.spawn(Puppet);
  const slowly = async (ctx) => {
    const { count } = ctx.state;
    await settle();
    ctx.state = { count: count + 1 };
    return ctx.state.count;
  };
  const replies = [slowly, increment, slowly, increment].map((handler) => ref.ask('run', handler));
  expect(await Promise.all(replies)).toEqual([1, 2, 3, 4]);
});

test("a handler's throw goes to its caller, and the actor goes on with its state", async () => {
  const { system, seen } = await stage();
  const ref = system.spawn(Puppet);
  await ref.ask('run', increment);
  for (const thrown of [new Error('no'), undefined, 'text']) {
    expect(await failure(ref.ask('run', () => Promise.reject(thrown)))).toBe(thrown);
  }
  expect(await ref.ask('run', increment)).toBe(2);
  expect(seen.fault).toEqual([]);
});

test('a reply that throws when it is looked at fails its command, and nothing else', async () => {
  const ref = (await stage()).system.spawn(Puppet);
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  await expect(ref.ask('run', () => proxy)).rejects.toThrow(TypeError);
  expect(await ref.ask('run', increment)).toBe(1);
});

test('a reply is a copy of the state', async () => {
  const ref = (await stage()).system.spawn(Puppet);
  (await ref.ask('run', (ctx) => ctx.state)).count = 99;
  expect(await ref.ask('run', increment)).toBe(1);
});

test('handlers and hooks of both kinds get the very deps of the system', async () => {
  const deps = { mailer: { sent: [] } };
  const preStart = (ctx) => ctx.deps.mailer.sent.push('hook');
  const Mailing = definePersistentPuppet({ preStart });
  const { system } = await stage({ deps, actors: [Mailing] });
  for (const ref of [system.spawn(definePuppet({ preStart })), system.ref(Mailing, 'a')])
    expect(await ref.ask('run', (ctx) => ctx.deps === deps)).toBe(true);
  expect(deps.mailer.sent).toEqual(['hook', 'hook']);
});

test('metadata passes on through ctx.ask and ctx.tell', async () => {
  const { system } = await stage();
  const [a, b] = [system.spawn(Puppet), system.spawn(Puppet)];
  const told = gate();
  const relay = (ctx) => {
    ctx.tell(b, 'run', (other) => told.open(other.metadata));
    return ctx.ask(b, 'run', (other) => other.metadata, { metadata: { hop: 2 } });
  };
  expect(await a.ask('run', relay, { metadata: { user: 'u', hop: 1 } })).toEqual({ user: 'u', hop: 2 });
  expect(await told).toEqual({ user: 'u', hop: 1 });
});

describe('the tree', () => {
  test('actors are found and listed by path, until they stop', async () => {
    const { system } = await stage();
    const parent = system.spawn(Puppet, 'parent');
    const child = await parent.ask('run', spawning(Puppet, 'child'));
    const leaf = await child.ask('run', spawning(Puppet, 'leaf'));
    expect(leaf.path).toBe('/user/parent/child/leaf');
    expect(paths(system.children())).toEqual(['/user/parent']);
    expect(paths(system.children('/user/parent'))).toEqual(['/user/parent/child']);
    expect(paths(child.children())).toEqual([leaf.path]);
    expect(await system.find(Puppet, leaf.path).ask('run', (ctx) => ctx.parent.path)).toBe(child.path);
    expect(system.find(definePuppet({ name: 'other' }), leaf.path)).toBeUndefined();
    const lookUp = (ctx) => [ctx.child(Puppet, 'child')?.path, ctx.children().length, ctx.parent];
    expect(await parent.ask('run', lookUp)).toEqual([child.path, 1, undefined]);

    await child.stop();
    expect(await parent.ask('run', lookUp)).toEqual([undefined, 0, undefined]);
    expect(system.find(Puppet, leaf.path)).toBeUndefined();
    await expect(leaf.ask('run', increment)).rejects.toMatchObject({ code: 'STOPPED' });
    expect(() => leaf.tell('run', increment)).toThrow('/user/parent/child/leaf is stopped');
  });

  test('a persistent actor has children, which can reach it', async () => {
    const { system } = await stage({ actors: [Account] });
    const account = system.ref(Account, 'a/b');
    const child = await account.ask('run', spawning(Puppet, 'child'));
    expect(child.path).toBe('/persistent/account/a%2Fb/child');
    expect(paths(system.children(account.path))).toEqual([child.path]);
    await child.ask('run', (ctx) => ctx.ask(ctx.parent, 'run', deposit(3)));
    expect(await account.ask('run', balance)).toBe(3);
  });

  test('a name is free again once its actor has stopped, and old refs reach the new actor', async () => {
    const { system } = await stage();
    const ref = system.spawn(Puppet, 'one');
    await ref.ask('run', increment);
    expect(() => system.spawn(Puppet, 'one')).toThrow('/user/one exists already');
    await ref.stop();
    system.spawn(Puppet, 'one');
    expect(await ref.ask('run', increment)).toBe(1);
  });

  test('a stop finishes the queued commands, then runs preStop, stops the children, and runs postStop', async () => {
    const log = [];
    const Logging = definePuppet(loggingHooks(log));
    const parent = (await stage()).system.spawn(Logging, 'parent');
    await (await parent.ask('run', spawning(Logging, 'child'))).ask('run', increment);
    parent.tell('run', (ctx) => ctx.stop());
    parent.tell('run', () => log.push('queued'));
    await expect.poll(() => log.length).toBe(7);
    expect(log).toEqual([
      ...['preStart parent', 'preStart child', 'queued'],
      ...['preStop parent', 'preStop child', 'postStop child', 'postStop parent'],
    ]);
  });

  test('a child that is spawned in postStop is not left behind', async () => {
    const { system } = await stage();
    await system.spawn(definePuppet({ postStop: spawning(Puppet, 'late') })).stop();
    expect((await system.metrics()).activeActors).toBe(0);
  });
});

describe('refuses', () => {
  test.each(['', 'a/b', 7, '\ud800', 'x'.repeat(513)])('the name %#', async (name) => {
    const { system } = await stage();
    expect(() => system.spawn(Puppet, name)).toThrow(/name/);
    expect(system.children()).toEqual([]);
  });

  test('a definition of the wrong kind, and an idempotency key with no journal', async () => {
    const { system } = await stage({ actors: [Account] });
    expect(() => system.spawn(Account)).toThrow('reach it with ref');
    expect(() => system.ref(Puppet, 'a')).toThrow('start it with spawn');
    await expect(createSystem({ store: 'memory:', actors: [Puppet] })).rejects.toThrow('start it with spawn');
    await expect(system.spawn(Puppet).ask('run', increment, { idempotencyKey: 'k' })).rejects.toThrow(
      'has no journal',
    );
  });

  test.each([
    [{ prestart() {} }, 'prestart'],
    [{ preStop: 1 }, 'preStop of a must be a function'],
    [{ handle: {} }, 'handle["go"] of a must be a function'],
    [{ commands: { go: {} } }, 'must be a schema'],
    [{ critical: ['gone'] }, 'critical of a must list'],
    [{ mailbox: 0 }, 'mailbox of a'],
    [{ stopTimeoutMs: -1 }, 'stopTimeoutMs of a'],
    [{ supervision: 'restart' }, 'type must be one of'],
    [{ supervision: { type: 'fixed' } }, 'intervalMs'],
    [{ supervision: { type: 'intervals', intervalsMs: [1, -1] } }, 'intervalsMs'],
    [{ supervision: { type: 'backoff', minMs: 10, maxMs: 5 } }, 'maxMs'],
    [{ supervision: { type: 'backoff', jitter: 2 } }, 'jitter'],
    [{ supervision: { type: 'stop', limit: 1 } }, 'limit'],
  ])('the definition %j', (mistake, message) => {
    const sound = { name: 'a', commands: { go: z.void() }, handle: { go() {} } };
    expect(() => defineActor({ ...sound, ...mistake })).toThrow(
      expect.objectContaining({ code: 'CONFIG', message: expect.stringContaining(message) }),
    );
  });
});

test('the dead letter of a tell holds its input, also when the schema is asynchronous', async () => {
  const Picky = defineActor({
    name: 'picky',
    commands: { take: z.number().refine(async (n) => n > 0) },
    handle: { take() {} },
  });
  const system = await start({ store: 'memory:' });
  const inputs = [];
  system.on('deadLetter', ({ input }) => inputs.push(input));
  system.spawn(Picky).tell('take', -1);
  await expect.poll(() => inputs).toEqual([-1]);
});
