import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { openProxy } from '../postgres/proxy.ts';
import { type Cluster, startCluster, withParameters } from '../support/postgres.ts';
import { audit } from './audit.ts';
import { Callers } from './callers.ts';
import { Disk } from './disk.ts';
import { Fleet } from './fleet.ts';

/** A service that does nothing for this long, with no fault in its way, hangs. */
const STALL_MS = 90_000;

/**
 * The life of one store: a service runs on it under load and faults, until it has been killed so often, and is then
 * audited. Gives the counts of what happened. After a failure the store is kept.
 */
export async function trial({ backend, kills, cutsPower, encrypted, random, tools, parameters = '' }) {
  const directory = mkdtempSync(join(tmpdir(), 'perdure-soak-'));
  const disk = new Disk(directory, tools.disk);
  const counts = { kills: 0, freezes: 0, cuts: 0, fullDisks: 0, powerCuts: 0 };
  const world = { published: new Set(), attempts: new Map(), log: [] };
  const failure = Promise.withResolvers();
  const fleet = new Fleet({ program: tools.service, backend, env: disk.env, directory, hear });
  const callers = new Callers(fleet, random, failure.reject);
  const key = encrypted ? randomBytes(32).toString('hex') : undefined;
  const instances = Array.from({ length: backend === 'lsm' ? 1 : 2 });
  let server: Cluster | undefined;
  let proxy: Awaited<ReturnType<typeof openProxy>> | undefined;
  let settings: { store: string; tables: string; key?: string };
  let isOver = false;

  function hear({ published = [], attempt, alarm, logged }) {
    for (const line of published) world.published.add(line);
    if (attempt)
      world.attempts.set(attempt.input, (world.attempts.get(attempt.input) ?? new Set()).add(attempt.key));
    if (alarm) failure.reject(new Error(alarm));
    if (logged) note(logged);
  }

  function note(line) {
    if (isOver) throw new Error('The trial is over');
    if (world.log.push(line.slice(0, 400)) > 30) world.log.shift();
  }

  async function inTime(what, work) {
    const timer = setTimeout(
      () => failure.reject(new Error(`${what} has not ended in ${STALL_MS} ms`)),
      STALL_MS,
    );
    return Promise.race([work, failure.promise]).finally(() => clearTimeout(timer));
  }

  async function progress(answers) {
    const goal = callers.answered + answers;
    const reached = async () => {
      while (callers.answered < goal && !isOver) await sleep(1);
    };
    await inTime('A request', reached());
  }

  async function launch(n) {
    instances[n] = await inTime(
      'Loading',
      fleet.start({ ...settings, threaded: !server && random(8) === 0 }),
    );
  }

  async function open(n) {
    await launch(n);
    const refusal = await inTime('A start', instances[n].opened);
    if (refusal) throw new Error(`An instance could not start: ${refusal}`);
  }

  async function kill(n) {
    await instances[n].kill();
    counts.kills++;
  }

  async function restart(n) {
    // Some kills fall into the opening of the store, or its creation.
    while (random(6) === 0) {
      await launch(n);
      await Promise.race([instances[n].opened, sleep(random(150))]);
      await kill(n);
    }
    await open(n);
  }

  const faults = {
    async kill(n) {
      await kill(n);
      await restart(n);
    },
    async freeze(n) {
      counts.freezes++;
      instances[n].signal('SIGSTOP');
      await sleep(20 + random(400));
      if (random(3) === 0) await faults.kill(n);
      else instances[n].signal('SIGCONT');
    },
    cut(n) {
      counts.cuts++;
      if (proxy && random(3) > 0) proxy.cut();
      else instances[n].send('cut');
    },
    async fillDisk(n) {
      counts.fullDisks++;
      disk.setFull(true);
      await sleep(50 + random(200));
      const starts = random(2) === 0;
      if (starts) {
        await kill(n);
        await launch(n);
        await Promise.race([instances[n].opened, sleep(500)]);
      }
      disk.setFull(false);
      // After a failed write to its log, PostgreSQL may have stopped, and RocksDB takes no more writes.
      await server?.restart({ crash: true });
      if (starts || backend === 'lsm') await faults.kill(n);
    },
    /** The instances of a server may be on machines of their own, and go on. */
    async cutPower() {
      counts.powerCuts++;
      const victims = server && random(2) === 0 ? [] : [...instances.keys()];
      await Promise.all([server?.kill(), ...victims.map(kill)]);
      disk.cutPower();
      await server?.restart();
      for (const n of victims) await restart(n);
    },
  };

  async function setUp() {
    if (backend === 'postgres') {
      server = await startCluster({ env: { ...disk.env, TMPDIR: disk.files }, smallLog: true });
      proxy = await openProxy(server.url);
      settings = { store: withParameters(proxy.url, { freezeTimeoutMs: 200 }), tables: proxy.url, key };
    } else
      settings = {
        store: `${backend}:${disk.files}/store${parameters}`,
        tables: `${disk.files}/tables.db`,
        key,
      };
    if (!cutsPower) return;
    await server?.kill();
    disk.record();
    await server?.restart();
  }

  async function run() {
    await setUp();
    for (const n of instances.keys()) await restart(n);
    await callers.ask('/metronome/m/start', undefined, 'start');
    const rare = ['freeze', 'cut', 'fillDisk', ...(cutsPower ? ['cutPower', 'cutPower'] : [])];
    for (let deck = []; counts.kills < kills || deck.some((name) => name !== 'kill'); ) {
      if (deck.length === 0) deck = [...rare, ...Array(Math.min(kills >> 1, 20)).fill('kill')];
      await progress(1 + random(30));
      await sleep(random(10));
      const [name] = deck.splice(random(deck.length), 1);
      note(name);
      await faults[name](random(instances.length));
    }
    await inTime('The last request', callers.finish());
    const ticks = await inTime('A query', callers.ask('/metronome/m/ticks'));
    const beat = async () => {
      while ((await callers.ask('/metronome/m/ticks')) <= ticks) await sleep(20);
      await callers.ask('/metronome/m/stop');
    };
    await inTime('The wait for a repeating timer', beat());
    // What is audited must come from the disk.
    if (cutsPower) await faults.cutPower();
    else await faults.kill(0);
    instances[0].send('contents');
    const contents = await inTime('The pending work', instances[0].heard('contents'));
    await inTime('A stop', Promise.all(instances.map((instance) => instance.stop())));
    audit(contents, callers, world);
    const verify = [join(import.meta.dirname, '../../packages/cli/src/main.ts'), 'verify', settings.store];
    const env = { ...process.env, ...(key && { PERDURE_KEYS: `k=${key}` }) };
    await promisify(execFile)(process.execPath, verify, { env }).catch(({ stdout, stderr }) => {
      throw new Error(`perdure verify has failed: ${stdout}${stderr}`);
    });
    return { ...counts, acknowledgements: callers.answered, events: contents.events.length };
  }

  let result: Record<string, number> | undefined;
  try {
    result = await Promise.race([run(), failure.promise]);
    return result;
  } catch (cause) {
    const last = `The last faults and log lines:\n${world.log.join('\n')}`;
    throw new Error(`${backend} has failed in ${directory}: ${cause.message}\n${last}`, { cause });
  } finally {
    callers.close();
    await fleet.close();
    isOver = true;
    proxy?.close();
    await server?.stop();
    if (result) rmSync(directory, { recursive: true });
  }
}
