import { describe, expect, test, vi } from 'vitest';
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
import { freshUrl } from '../support/stores.ts';

const immediate = { type: 'immediate' };
const waits = (seen) => seen.fault.map(({ restartInMs }) => restartInMs);

describe('a strategy', () => {
  /** The waits that an actor which never starts is given, until it is given up. */
  async function waitsOf(supervision) {
    const { system, clock, seen } = await stage();
    system.spawn(definePuppet({ supervision, preStart: () => Promise.reject(new Error('down')) }));
    for (await settle(); system.children().length > 0; await settle()) clock.advance(100_000);
    return waits(seen);
  }

  test.each([
    [{ type: 'stop' }, []],
    [{ type: 'immediate', limit: 3 }, [0, 0, 0]],
    [{ type: 'immediate', limit: 0 }, []],
    [{ type: 'fixed', intervalMs: 50, limit: 2 }, [50, 50]],
    [{ type: 'intervals', intervalsMs: [5, 0, 70] }, [5, 0, 70]],
    [{ type: 'backoff', minMs: 10, maxMs: 100, factor: 3, jitter: 0, limit: 5 }, [10, 30, 90, 100, 100]],
  ])('%j waits %j, and then stops', async (supervision, expected) => {
    expect(await waitsOf(supervision)).toEqual([...expected, undefined]);
  });

  test('by default restarts ten times, with backoff and up to a fifth off at random', async () => {
    const got = (await waitsOf(undefined)).slice(0, -1);
    const full = [100, 200, 400, 800, 1600, 3200, 6400, 12_800, 25_600, 30_000];
    expect(got.map((ms, i) => ms <= full[i] && ms >= full[i] * 0.8)).toEqual(full.map(() => true));
    expect(got).not.toEqual(full);
  });

  test('counts anew after a time with no fault', async () => {
    const { system, clock, seen } = await stage();
    const ref = system.spawn(definePuppet({ supervision: { ...immediate, limit: 1, resetAfterMs: 1000 } }));
    for (const calmMs of [0, 1000, 999]) {
      await ref.ask('run', increment);
      clock.advance(calmMs);
      await crash(ref);
    }
    await expect.poll(() => waits(seen)).toEqual([0, 0, undefined]);
  });
});

describe('a restart', () => {
  test('comes after its wait, with a new state, and refs and queued commands outlive it', async () => {
    const log = [];
    const { system, clock } = await stage();
    const supervision = { type: 'fixed', intervalMs: 500 };
    const ref = system.spawn(definePuppet({ supervision, ...loggingHooks(log) }), 'a');
    await ref.ask('run', increment);
    const crashed = crash(ref);
    const queued = [ref.ask('run', increment), ref.ask('run', increment)];
    await crashed;
    // At once: the wait counts from the fault, not from the end of the hooks.
    clock.advance(499);
    await settle();
    expect(log).toEqual(['preStart a', 'preRestart a']);
    clock.advance(1);
    expect(await Promise.all(queued)).toEqual([1, 2]);
    expect(log).toEqual(['preStart a', 'preRestart a', 'preStart a']);
    expect((await system.metrics()).restarts).toBe(1);
  });

  test('follows ctx.fail even if the handler catches it, and preRestart gets the error and the old state', async () => {
    const error = new Error('broken');
    const heard = gate();
    const preRestart = (ctx, cause) => heard.open([ctx.state.count, cause]);
    const ref = (await stage()).system.spawn(definePuppet({ supervision: immediate, preRestart }));
    const swallowing = (ctx) => {
      increment(ctx);
      expect(() => ctx.fail(error)).toThrow(error);
    };
    expect(await failure(ref.ask('run', swallowing))).toBe(error);
    expect(await heard).toEqual([1, error]);
    expect(await ref.ask('run', increment)).toBe(1);
  });

  test('of a persistent actor keeps what was stored, and drops what the failing command staged', async () => {
    const Account = definePersistentPuppet({ supervision: immediate });
    const ref = (await stage({ actors: [Account] })).system.ref(Account, 'a');
    const failing = (ctx) => deposit(100)(ctx) && ctx.fail('broken');
    const replies = [
      ref.ask('run', deposit(1)),
      failure(ref.ask('run', failing)),
      ref.ask('run', deposit(2)),
    ];
    expect(await Promise.all(replies)).toEqual([1, 'broken', 3]);
  });

  test('does not follow a ctx.fail that rested on a stale state', async () => {
    const url = await freshUrl('sqlite');
    const Account = definePersistentPuppet({ supervision: { type: 'stop' } });
    const { system, seen } = await stage({ url, actors: [Account] });
    await system.ref(Account, 'a').ask('run', balance);
    await (await start({ store: url, actors: [Account] })).ref(Account, 'a').ask('run', deposit(5));
    expect(await system.ref(Account, 'a').ask('run', (ctx) => ctx.state.balance || ctx.fail('empty'))).toBe(
      5,
    );
    expect(seen.fault).toEqual([]);
  });

  test('is safe from a preStart that ran out of time and goes on', async () => {
    const contexts = [];
    const preStart = (ctx) => (contexts.push(ctx) === 1 ? forever() : undefined);
    const { system, seen } = await stage();
    const ref = system.spawn(definePuppet({ supervision: immediate, startTimeoutMs: 5, preStart }));
    await ref.ask('run', increment);
    expect(seen.fault[0].error).toMatchObject({
      code: 'TIMEOUT',
      message: expect.stringContaining('raise startTimeoutMs from 5'),
    });

    const [late] = contexts;
    late.state.count = 50;
    late.state = { count: 60 };
    late.stop();
    expect(() => late.spawn(definePuppet())).toThrow('has stopped or restarted');
    expect(await ref.ask('run', increment)).toBe(2);
  });

  test('does not bring back an actor that has stopped', async () => {
    const log = [];
    const { system, seen } = await stage();
    const ref = system.spawn(definePuppet({ supervision: immediate, ...loggingHooks(log) }), 'a');
    const kept = await ref.ask('run', (ctx) => ctx);
    await ref.stop();
    expect(() => kept.fail(new Error('late'))).toThrow('late');
    await settle();
    expect([log, seen.fault]).toEqual([['preStart a', 'preStop a', 'postStop a'], []]);
  });

  test('is called off by a stop', async () => {
    const log = [];
    const ref = (await stage()).system.spawn(definePuppet(loggingHooks(log)), 'a');
    await crash(ref);
    await settle();
    await ref.stop();
    expect(log).toEqual(['preStart a', 'preRestart a', 'postStop a']);
  });
});

describe('an actor that is given up', () => {
  test('fails its queued commands with the fault as their cause, and takes no more while its hooks run', async () => {
    const [entered, done] = [gate(), gate()];
    const preStop = () => entered.open() ?? done;
    const ref = (await stage()).system.spawn(definePuppet({ supervision: { type: 'stop' }, preStop }));
    const cause = new Error('broken');
    const [, refused] = await Promise.all([crash(ref, cause), failure(ref.ask('run', increment)), entered]);
    expect(refused).toMatchObject({ code: 'STOPPED', cause });
    expect(() => ref.tell('run', increment)).toThrow('is stopped');
    done.open();
  });

  test('wakes again for the next command, if it is persistent', async () => {
    const Account = definePersistentPuppet({ supervision: { type: 'stop' } });
    const { system, seen } = await stage({ actors: [Account] });
    const ref = system.ref(Account, 'a');
    await ref.ask('run', deposit(4));
    await crash(ref);
    await expect.poll(() => seen.stopped).toEqual([{ path: ref.path }]);
    expect(await ref.ask('run', balance)).toBe(4);
  });
});

describe('a parent', () => {
  async function family(parentConfig, childConfig = { supervision: immediate }) {
    const log = [];
    const Child = definePuppet({ ...loggingHooks(log), ...childConfig });
    const preStart = (ctx) => log.push('preStart parent') && ctx.spawn(Child, 'child');
    const staged = await stage();
    const Parent = definePuppet({ supervision: immediate, ...loggingHooks(log), preStart, ...parentConfig });
    const parent = staged.system.spawn(Parent, 'parent');
    const child = await parent.ask('run', (ctx) => ctx.child(Child, 'child'));
    await child.ask('run', increment);
    log.length = 0;
    return { ...staged, parent, child, log };
  }

  test("hears of a child's error, even while it waits for that child", async () => {
    const heard = [];
    const { parent, child } = await family({ onChildError: (_ctx, report) => heard.push(report) });
    const error = new Error('no');
    const asking = (ctx) => ctx.ask(child, 'run', () => Promise.reject(error));
    expect(await failure(parent.ask('run', asking))).toBe(error);
    expect(heard).toEqual([{ child, command: 'run', error }]);
    expect(await child.ask('run', increment)).toBe(2);
  });

  test('that answers stop overrules a child that would restart', async () => {
    const { parent, child, log } = await family({ onChildFault: async () => 'stop' });
    await crash(child);
    await expect.poll(() => parent.children()).toEqual([]);
    expect(log).toEqual(['preStop child', 'postStop child']);
  });

  test('that answers restart overrules a child that would stop', async () => {
    const { child, clock } = await family(
      { onChildFault: () => 'restart' },
      { supervision: { type: 'stop' } },
    );
    await crash(child);
    clock.advance(100);
    expect(await child.ask('run', increment)).toBe(1);
  });

  test("that answers restart is still bound by the child's limit", async () => {
    const supervision = { ...immediate, limit: 1 };
    const { child, seen } = await family({ onChildFault: () => 'restart' }, { supervision });
    await crash(child);
    await crash(child);
    await expect.poll(() => waits(seen)).toEqual([0, undefined]);
  });

  test.each([
    ['delegates', () => 'delegate', 0],
    ['throws', () => Promise.reject(new Error('confused')), 1],
    ['answers nonsense', () => 'resume', 1],
    ['does not answer', forever, 1],
  ])('that %s takes the fault as its own', async (_, onChildFault, errors) => {
    const { child, seen, log } = await family({ onChildFault, stopTimeoutMs: 20 });
    const error = new Error('broken');
    await crash(child, error);
    await expect.poll(() => log.slice(-2)).toEqual(['preStart parent', 'preStart child']);
    expect(seen.fault).toEqual([
      { path: '/user/parent/child', error, restartInMs: undefined },
      { path: '/user/parent', error, restartInMs: 0 },
    ]);
    expect(seen.error).toHaveLength(errors);
    expect(await child.ask('run', increment)).toBe(1);
  });

  test('that restarts stops its children first', async () => {
    const { parent, log } = await family({});
    await crash(parent);
    await expect
      .poll(() => log)
      .toEqual(['preRestart parent', 'preStop child', 'postStop child', 'preStart parent', 'preStart child']);
  });

  test.each(['before', 'after'])('is not held up by a child that asks it just %s its fault', async (when) => {
    const { parent, child } = await family({}, { stopTimeoutMs: Infinity });
    const [ask, fail] = [gate(), gate()];
    const asked = failure(child.ask('run', (ctx) => ask.then(() => ctx.ask(parent, 'run', increment))));
    const failed = failure(parent.ask('run', (ctx) => fail.then(() => ctx.fail('broken'))));
    for (const step of when === 'before' ? [ask, fail] : [fail, ask]) {
      await settle();
      step.open();
    }
    expect(await failed).toBe('broken');
    expect((await asked).code).toBe('DEADLOCK');
    expect((await asked).message).toContain('as /user/parent waits for its children to stop');
    expect(await parent.ask('run', increment)).toBe(1);
  });

  test('that asks the child whose fault it is judging gets DEADLOCK', async () => {
    const outcome = gate();
    const onChildFault = async (ctx, { child }) => {
      outcome.open(await failure(ctx.ask(child, 'run', increment)));
      return 'restart';
    };
    await crash((await family({ onChildFault, stopTimeoutMs: Infinity })).child);
    expect((await outcome).code).toBe('DEADLOCK');
  });

  test('with a journal never sees, in a hook, a state whose commit failed', async () => {
    const balances = [];
    const note = (ctx) => balances.push(ctx.state.balance) && 'stop';
    const Account = definePersistentPuppet({ onChildError: note, onChildFault: note });
    const { system, faults } = await stage({ actors: [Account] });
    const account = system.ref(Account, 'a');
    const child = await account.ask('run', (ctx) => deposit(1)(ctx) && ctx.spawn(definePuppet()));
    faults.decide = onEvents('commit', { fail: 'before' });
    await expect(account.ask('run', deposit(100))).rejects.toMatchObject({ code: 'STORE' });
    await crash(child);
    await expect.poll(() => balances).toEqual([1, 1]);
  });
});

describe('a hook at a stop', () => {
  test('that throws or hangs is reported, and the stop goes on', async () => {
    const { system, seen } = await stage();
    const hooks = { preStop: () => Promise.reject(new Error('no')), postStop: forever };
    await system.spawn(definePuppet({ stopTimeoutMs: 5, ...hooks }), 'a').stop();
    expect(seen.error.map(({ message, error }) => [message, error.code])).toEqual([
      ['preStop of /user/a failed', undefined],
      ['postStop of /user/a failed', 'TIMEOUT'],
    ]);
    expect(system.children()).toEqual([]);
  });

  test('has its own time, however long the queued commands took', async ({ onTestFinished }) => {
    const { system, seen } = await stage();
    const [command, hook] = [gate(), gate()];
    const ref = system.spawn(definePuppet({ stopTimeoutMs: 1000, preStop: () => hook }));
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    ref.tell('run', () => command);
    const stopped = ref.stop();
    for (const step of [command, hook]) {
      await settle();
      await vi.advanceTimersByTimeAsync(900);
      step.open();
    }
    await stopped;
    expect(seen.error).toEqual([]);
  });
});
