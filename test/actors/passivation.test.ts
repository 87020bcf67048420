import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { output } from '../package/execute.ts';
import { gate } from '../support/actors.ts';
import {
  balance,
  definePersistentPuppet,
  definePuppet,
  deposit,
  loggingHooks,
  onEvents,
  settle,
  stage,
} from '../support/puppets.ts';
import { backends, freshUrl } from '../support/stores.ts';

async function accounts(passivation, config = {}, url = 'memory:') {
  const Account = definePersistentPuppet(config);
  const staged = await stage({ url, actors: [Account], passivation });
  const active = async () => (await staged.system.metrics()).activeActors;
  return { ...staged, active, ref: (id) => staged.system.ref(Account, id) };
}

describe.each(backends)('%s', (backend) => {
  test('an actor leaves memory once it has been idle for idleMs, and comes back as it was', async () => {
    const { ref, clock, active } = await accounts({ idleMs: 100 }, {}, await freshUrl(backend));
    for (const _ of [1, 2]) {
      await ref('a').ask('run', deposit(1));
      clock.advance(99);
      expect(await active()).toBe(1);
    }
    clock.advance(1);
    expect(await active()).toBe(0);
    expect(await ref('a').ask('run', deposit(1))).toBe(3);
  });

  test('an actor whose write is blocked stays, and its next instance sees all that was acknowledged', async () => {
    const { ref, clock, faults, seen } = await accounts(
      { idleMs: 10, maxActive: 1 },
      { snapshot: { every: 1 } },
      await freshUrl(backend),
    );
    const [blocked, commit] = [gate(), gate()];
    faults.decide = ({ kind, prefixes }) =>
      kind === 'commit' && prefixes.includes('account/a') ? (blocked.open() ?? { delay: commit }) : undefined;
    const first = ref('a').ask('run', deposit(1));
    await blocked;
    clock.advance(1000);
    await ref('b').ask('run', deposit(1));
    const second = ref('a').ask('run', deposit(2));
    await settle();
    expect(seen.stopped).toEqual([{ path: ref('b').path }]);
    commit.open();
    expect(await Promise.all([first, second])).toEqual([1, 3]);
    clock.advance(10);
    expect(await ref('a').ask('run', balance)).toBe(3);
    expect(seen.started.filter(({ path }) => path === ref('a').path)).toHaveLength(2);
  });

  test('callers cannot tell, however hard actors with hooks are pushed out', async () => {
    const living = new Set();
    const hooks = {
      preStart(ctx) {
        expect(living.has(ctx.id)).toBe(false);
        living.add(ctx.id);
      },
      postStop: (ctx) => settle().then(() => living.delete(ctx.id)),
    };
    const { ref, system, seen } = await accounts({ maxActive: 2 }, hooks, await freshUrl(backend));
    const caller = async (offset) => {
      for (let i = 0; i < 21; i++) await ref(`${(i * offset) % 7}`).ask('run', deposit(1));
    };
    await Promise.all([1, 2, 3, 4].map(caller));
    for (let id = 0; id < 7; id++) expect(await ref(`${id}`).ask('run', balance)).toBe(12);
    expect((await system.metrics()).passivations).toBeGreaterThan(7);
    expect([seen.fault, seen.error]).toEqual([[], []]);
  });
});

test('past maxActive, the one that has been idle longest leaves', async () => {
  const { ref, seen, active } = await accounts({ maxActive: 2 });
  for (const id of ['a', 'b', 'a', 'c', 'd']) await ref(id).ask('run', balance);
  expect(seen.stopped).toEqual([{ path: ref('b').path }, { path: ref('a').path }]);
  expect(await active()).toBe(2);
});

test('a command that comes during the stop hooks waits for them, and then for a new start', async () => {
  const log = [];
  const held = gate();
  const { ref, clock } = await accounts({ idleMs: 10 }, { ...loggingHooks(log), preStop: () => held });
  await ref('a').ask('run', deposit(1));
  clock.advance(10);
  await settle();
  const reply = ref('a').ask('run', (ctx) => log.push('command') && ctx.state.balance);
  await settle();
  held.open();
  expect(await reply).toBe(1);
  expect(log).toEqual(['preStart a', 'postStop a', 'preStart a', 'command']);
});

test('an actor stays for as long as it has a child, even one spawned just as it was to leave', async () => {
  const { ref, clock, active } = await accounts({ idleMs: 10 }, { postStop() {} });
  await ref('a').ask('run', balance);
  clock.advance(10);
  const child = await ref('a').ask('run', (ctx) => ctx.spawn(definePuppet()));
  clock.advance(1000);
  await settle();
  expect(await active()).toBe(2);
  await child.stop();
  await settle();
  clock.advance(10);
  await expect.poll(active).toBe(0);
});

test('the stop hooks see the stored state after a failed commit, and run even if it cannot be loaded', async () => {
  const log = [];
  const postStop = (ctx) => log.push(`closed ${ctx.id}`) && log.push(ctx.state.balance);
  const { ref, clock, faults, seen } = await accounts({ idleMs: 10 }, { postStop });
  for (const id of ['a', 'b']) {
    faults.decide = () => undefined;
    await ref(id).ask('run', deposit(1));
    faults.decide = onEvents('commit', { fail: 'before' });
    await expect(ref(id).ask('run', deposit(100))).rejects.toMatchObject({ code: 'STORE' });
    if (id === 'b') faults.decide = onEvents('read', { fail: 'before' });
    clock.advance(10);
    await expect.poll(() => seen.stopped.at(-1)).toEqual({ path: ref(id).path });
  }
  expect(log).toEqual(['closed a', 1, 'closed b']);
  expect(seen.error.at(-1)).toMatchObject({ error: { code: 'RECOVERY' } });
});

test('when 50,000 actors wake at once, few load at a time, and memory stays flat', async () => {
  const fixture = join(import.meta.dirname, 'wake.fixture.ts');
  const report = JSON.parse(await output(process.execPath, ['--expose-gc', fixture]));
  expect(report).toMatchObject({ right: 50_000, recoveries: 50_000, activeActors: 1000 });
  expect(report.mostLoading).toBeGreaterThan(1);
  expect(report.mostLoading).toBeLessThanOrEqual(128);
  // Those that are busy may exceed maxActive, but only by the few that have just loaded.
  expect(report.mostLoaded).toBeLessThan(5000);
  // Keeping them all would take over 50 MB.
  expect(report.grownMb).toBeLessThan(15);
});
