import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { pickSeed, randomFrom } from '../store/random.ts';
import { all, start } from '../support/actors.ts';
import { withParameters } from '../support/postgres.ts';
import { freshUrl, sharedBackends, tempDirectory } from '../support/stores.ts';
import { CONCURRENCY, Desk, RATE, RETRIES, TICK_MS } from './desk.ts';
import { attemptsIn, runningTogether, startedWithin } from './diaries.ts';
import { startInstance } from './instance.ts';
import { startSupplier } from './supplier.ts';

const LEASE_MS = 1200;
/** Set `FAULTS` for a longer run. */
const FAULTS = Number(process.env.FAULTS ?? 6);
/** Enough to keep both tasks at their limits, and few enough to end soon. */
const BACKLOG = 50;
const PATIENT = { timeout: 120_000, interval: 100 };

/** Requests, replaces and cancels through any instance, and repeats each command by its key until it is answered. */
function startClerks(instances, observer, random) {
  const answered = [];
  let state = 'running';
  let count = 0;
  async function ask(id, command, input, request = `command ${count++}`) {
    while (state !== 'abandoned') {
      const asked = instances[random(instances.length)].attempt('ask', id, command, input, request);
      const { code } = await Promise.race([asked, sleep(500, { code: 'SILENT' })]);
      if (code === undefined) return;
      await sleep(10);
    }
  }
  async function clerk() {
    const id = 'abcd'[random(4)];
    const name = `name ${random(4)}`;
    if (random(10) === 0) return ask(id, 'cancel', { name });
    const request = `request ${count++}`;
    const task = random(3) === 0 ? 'paced' : 'narrow';
    await ask(id, 'request', { request, task, ...(random(3) === 0 && { name }) }, request);
    answered.push(request);
  }
  const running = (async () => {
    for (; state === 'running'; await sleep(100)) {
      const room = BACKLOG - (await all(observer.pending())).length;
      await Promise.all(Array.from({ length: Math.max(0, room) }, clerk));
    }
  })();
  onTestFinished(() => {
    state = 'abandoned';
  });
  async function finish() {
    state = 'finishing';
    await running;
  }
  return { ask, answered, finish };
}

/** Plays the histories through, and gives how each request ended: with an outcome, cancelled or replaced. */
function fatesIn(feed) {
  const fates = new Map();
  const named = new Map();
  for (const { id, type, data } of feed) {
    if (type === 'Ended') {
      expect(fates.get(data.request), `${data.request}, when an outcome came`).toBe('open');
      fates.set(data.request, data);
    }
    if (data?.name !== undefined) {
      const last = named.get(`${id} ${data.name}`);
      if (fates.get(last) === 'open') fates.set(last, type === 'Cancelled' ? 'cancelled' : 'replaced');
      named.set(`${id} ${data.name}`, data.request);
    }
    if (type === 'Requested') {
      expect(fates.has(data.request), `${data.request} was stored twice`).toBe(false);
      fates.set(data.request, 'open');
    }
  }
  return fates;
}

function checkOutcomes(fates, calls) {
  const callsOf = Map.groupBy(calls, ({ request }) => request);
  for (const [request, fate] of fates) {
    expect(fate, request).not.toBe('open');
    const { receipt, failure } = fate;
    const own = callsOf.get(request) ?? [];
    if (receipt) expect(own, request).toContainEqual(expect.objectContaining({ mood: 200, receipt }));
    else if (failure?.code === 'DECLINED')
      expect(own, request).toContainEqual(expect.objectContaining({ mood: 422, attempt: failure.attempts }));
    else if (failure) expect(failure.attempts, request).toBe(RETRIES + 1);
  }
  expect([...callsOf.keys()].filter((request) => !fates.has(request))).toEqual([]);
}

function checkAttempts(attempts, calls) {
  const distinct = (of) => new Set([...attempts, ...calls].map(of)).size;
  const pairs = distinct(({ request, key }) => `${request} ${key}`);
  expect([distinct(({ request }) => request), distinct(({ key }) => key)]).toEqual([pairs, pairs]);
  for (const own of Map.groupBy(attempts, ({ request }) => request).values()) {
    const story = JSON.stringify(own);
    const numbers = own.map(({ attempt }) => attempt);
    expect(new Set(numbers).size, story).toBe(own.length);
    expect(Math.max(...numbers), story).toBeLessThanOrEqual(RETRIES + 1);
    const live = own.filter(({ isLive }) => isLive);
    for (const [i, next] of live.slice(1).entries()) {
      expect(next.attempt, story).toBeGreaterThan(live[i].attempt);
      expect(next.at, story).toBeGreaterThanOrEqual(live[i].liveUntil);
    }
  }
  expect(runningTogether(attempts, 'narrow').find(({ length }) => length > CONCURRENCY)).toBeUndefined();
  expect(
    startedWithin(attempts, 'paced', RATE.perMs).find(({ length }) => length > RATE.limit),
  ).toBeUndefined();
}

/** No interval has two runs, and none comes after the cancel. */
function checkTicks(history) {
  const [wound, ...ticks] = history.slice(0, -1);
  expect(history.map(({ type }) => type)).toEqual(['Wound', ...ticks.map(() => 'Ticked'), 'Cancelled']);
  const intervals = [wound, ...ticks].map(({ at }) => Math.floor((at - wound.at) / TICK_MS));
  expect(intervals).toEqual([...new Set(intervals)].sort((a, b) => a - b));
}

test.each(sharedBackends)(
  '%s: through kills and freezes, each request has one outcome and one key, and the limits hold',
  { timeout: FAULTS * 50_000 },
  async (backend) => {
    const seed = pickSeed(`tasks on ${backend}`);
    const [random, forClerks, forSupplier] = [0, 1, 2].map((n) => randomFrom(seed + n));
    const url = await freshUrl(backend);
    const store = backend === 'postgres' ? withParameters(url, { freezeTimeoutMs: 1000 }) : url;
    const supplier = await startSupplier(forSupplier);
    const directory = tempDirectory();
    const diaries = [];
    function launch() {
      const diary = join(directory, `${diaries.length}`);
      writeFileSync(diary, '');
      diaries.push(diary);
      const options = { store, pollMs: 50, leaseMs: LEASE_MS, diary, supplier: supplier.url };
      const instance = startInstance(options, 'desk.fixture.ts');
      onTestFinished(instance.kill);
      return Object.assign(instance, { number: diaries.length - 1 });
    }
    const attempts = () => attemptsIn(diaries, LEASE_MS);
    const instances = [launch(), launch(), launch()];
    expect(await Promise.all(instances.map(({ ready }) => ready))).toEqual([{}, {}, {}]);
    const observer = await start({
      store: `${store}${store.includes('?') ? '&' : '?'}readOnly=true`,
      actors: [Desk],
    });
    const clock = () => all(observer.ref(Desk, 'clock').history());
    const clerks = startClerks(instances, observer, forClerks);
    await clerks.ask('clock', 'wind', null);

    async function progress() {
      const [calls, ticks] = [supplier.calls.length, (await clock()).length];
      await expect.poll(() => supplier.calls.length, PATIENT).toBeGreaterThan(calls + 30);
      await expect.poll(async () => (await clock()).length, PATIENT).toBeGreaterThan(ticks);
    }
    /** One that is in the middle of an attempt. */
    async function victim() {
      const isBusy = ({ number }) =>
        attempts().some(({ instance, endedAt }) => instance === number && endedAt === Infinity);
      const busy = await vi.waitUntil(() => {
        const found = instances.filter(isBusy);
        return found.length > 0 && found;
      }, PATIENT);
      return busy[random(busy.length)];
    }
    async function kill(instance) {
      await instance.kill();
      const successor = launch();
      instances[instances.indexOf(instance)] = successor;
      expect(await successor.ready).toEqual({});
    }
    /** Some freezes end before the lease does, some about then, and some long after. */
    async function freeze(instance) {
      instance.signal('SIGSTOP');
      await sleep(LEASE_MS / 2 + random(LEASE_MS * 1.5));
      instance.signal('SIGCONT');
    }
    const first = random(2);
    for (let n = 0; n < FAULTS; n++) {
      await progress();
      await [kill, freeze][n < 2 ? (first + n) % 2 : random(2)](await victim());
    }
    await progress();

    // The checks below would pass on a run that never came near a limit, or never met some ending.
    const isReached = (groups, limit) =>
      groups.some(
        (group) => group.length >= limit && new Set(group.map(({ instance }) => instance)).size > 1,
      );
    await expect
      .poll(() => isReached(runningTogether(attempts(), 'narrow'), CONCURRENCY), PATIENT)
      .toBe(true);
    await expect
      .poll(() => isReached(startedWithin(attempts(), 'paced', RATE.perMs), RATE.limit), PATIENT)
      .toBe(true);
    const endings = async () =>
      [...fatesIn(await all(observer.feed())).values()].map((fate) =>
        fate.receipt ? 'done' : (fate.failure?.code ?? fate),
      );
    await expect
      .poll(endings, PATIENT)
      .toEqual(expect.arrayContaining(['done', 'DECLINED', 'cancelled', 'replaced']));

    await clerks.finish();
    await clerks.ask('clock', 'cancel', { name: 'tick' });
    // A command that was given up on may still be under way, but its key has been used.
    await expect.poll(() => all(observer.pending()), PATIENT).toEqual([]);
    expect(await Promise.all(instances.map(({ stop }) => stop()))).toEqual([0, 0, 0]);

    const fates = fatesIn(await all(observer.feed()));
    expect([...fates.keys()].sort()).toEqual(clerks.answered.sort());
    checkOutcomes(fates, supplier.calls);
    checkAttempts(attempts(), supplier.calls);
    checkTicks(await clock());
    expect(await all(observer.deadLetters.list())).toEqual([]);
    const live = attempts().filter(({ isLive }) => isLive);
    console.log(
      `${fates.size} requests, ${attempts().length} attempts, ${live.length} of them in live instances`,
    );
  },
);
