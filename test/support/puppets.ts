import { setImmediate as nextTurn } from 'node:timers/promises';
import { defineActor } from 'perdure';
import { injectFaults, manualClock } from 'perdure/testing';
import { z } from 'zod';
import { defineAccount, recordingLogger, start } from './actors.ts';
import { open } from './stores.ts';

const run = (ctx, handler) => handler(ctx);
const running = {
  commands: { run: z.any(), urgent: z.any() },
  handle: { run, urgent: run },
  critical: ['urgent'],
};

/** An actor with no journal whose commands run whatever handler they are given. `urgent` is critical. */
export function definePuppet(overrides = {}) {
  return defineActor({ name: 'puppet', initial: () => ({ count: 0 }), ...running, ...overrides });
}

/** The same with a journal: that of an account. */
export function definePersistentPuppet(overrides = {}) {
  return defineAccount({ ...running, ...overrides });
}

export const increment = (ctx) => ++ctx.state.count;
export const balance = (ctx) => ctx.state.balance;
export const deposit = (amount) => (ctx) => {
  ctx.persist('Deposited', { amount });
  return ctx.state.balance;
};
export const forever = () => new Promise(() => {});

/** Makes an actor fail, and resolves once its caller has that error. */
export async function crash(ref, error = new Error('crash')) {
  const got = await failure(ref.ask('run', (ctx) => ctx.fail(error)));
  if (got !== error) throw got;
}

/** What a promise rejects with. It throws if the promise resolves. */
export function failure(promise) {
  return promise.then(
    () => Promise.reject(new Error('It was expected to fail, and it succeeded')),
    (error) => error,
  );
}

/** Hooks that note their calls in `log`, as `hook id`. */
export function loggingHooks(log) {
  const hooks = ['preStart', 'preRestart', 'preStop', 'postStop'];
  return Object.fromEntries(hooks.map((hook) => [hook, (ctx) => void log.push(`${hook} ${ctx.id}`)]));
}

/** Lets all run that waits for neither time nor a disk, before a test checks that something did not happen. */
export async function settle() {
  for (let turn = 0; turn < 10; turn++) await nextTurn();
}

/** A system on a manual clock, with all that it reports in `seen`. Set `faults.decide` to disturb its store. */
export async function stage({ url = 'memory:', ...options } = {}) {
  const clock = manualClock();
  const logger = recordingLogger();
  const faults = { decide: (_operation) => undefined };
  const store = injectFaults(await open(url), (operation) => faults.decide(operation));
  const system = await start({ store, clock, logger, ...options });
  const seen = { started: [], stopped: [], fault: [], deadLetter: [], error: [] };
  for (const [name, events] of Object.entries(seen)) system.on(name, (event) => events.push(event));
  return { system, store, clock, logger, faults, seen };
}

/** A rule for `faults.decide` that strikes the reads or the commits of events. */
export function onEvents(kind, fault) {
  return (operation) =>
    operation.kind === kind && operation.names.includes('perdure_events') ? fault : undefined;
}

/** A fault rule by which an instance cannot renew its leases from one promise until another, as if it were frozen. */
export function frozen(from, until) {
  let isFrozen = false;
  for (const [moment, state] of [
    [from, true],
    [until, false],
  ]) {
    void moment.then(() => {
      isFrozen = state;
    });
  }
  return ({ kind, prefixes }) =>
    isFrozen && kind === 'commit' && prefixes.includes('lease') ? { fail: 'before' } : undefined;
}
