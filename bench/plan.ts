import type { Backend } from './account.ts';
import type { Figures, Measured, Setting } from './measure.ts';
import { postgresBaseline, replayBaseline, sqliteBaseline } from './works/baselines.ts';
import { lsmCeiling, lsmReplayCeiling, sqliteCeiling } from './works/ceilings.ts';
import { collection } from './works/collections.ts';
import { commands, firstCommands, machineCommands, volatile } from './works/commands.ts';
import { emmett, installEmmett } from './works/emmett.ts';
import { bareHono, httpCeiling, httpCommands } from './works/http.ts';
import { inspected, VIEWS } from './works/inspector.ts';
import { type Cluster, instances } from './works/instances.ts';
import { pages } from './works/pages.ts';
import { installPgBoss, pgBoss } from './works/pg-boss.ts';
import { catchUp, replay } from './works/reading.ts';
import { filled, manyActors } from './works/scale.ts';
import { bareHistoryFile, type Seed, sizeOf } from './works/seeds.ts';
import { tasks } from './works/tasks.ts';
import { telemetry } from './works/telemetry.ts';
import { waiting } from './works/waiting.ts';

export interface Work {
  readonly name: string;
  readonly seed?: Seed;
  /** It spends most of its time filling a store, and takes many turns with its baseline by itself. So one round has it. */
  readonly once?: true;
  /** Fetches what it needs from the registry, unless that is there. */
  install?(): void;
  run(setting: Setting): Promise<Measured>;
}

function row(name: string, run: (setting: Setting) => Promise<Figures>, seed?: Seed): Work {
  return { name, seed, run: async (setting) => ({ [name]: await run(setting) }) };
}

const onDisk: readonly Backend[] = ['lsm', 'sqlite', 'postgres'];
const backends: readonly Backend[] = [...onDisk, 'memory'];

/** Named by their instances, times the callers of each. */
const clusters: Readonly<Record<string, Cluster>> = {
  '1x48': { instances: 1, callers: 48 },
  '3x16': { instances: 3, callers: 16 },
  '1x8-far': { instances: 1, callers: 8, distanceMs: 2 },
  '4x8-far': { instances: 4, callers: 8, distanceMs: 2 },
  '1x8-slow': { instances: 1, callers: 8, syncMs: 3 },
  '4x8-slow': { instances: 4, callers: 8, syncMs: 3 },
  '1x1-far': { instances: 1, callers: 1, distanceMs: 2 },
  'insert-far': { instances: 1, callers: 1, distanceMs: 2, bare: true },
};

/** A round runs these in this order, so that each is close in time to its baseline. */
export const works: readonly Work[] = [
  row('bare-many/lsm', lsmCeiling),
  row('bare-single/lsm', (setting) => lsmCeiling(setting, 1)),
  row('many/lsm', (setting) => commands(setting, { backend: 'lsm' })),
  row('keyed/lsm', (setting) => commands(setting, { backend: 'lsm', keyed: true })),
  row('first/lsm', firstCommands),
  row('tasks/lsm', (setting) => tasks(setting, 'lsm')),
  row('hot/lsm', (setting) => commands(setting, { backend: 'lsm', actors: 1 })),
  row('single/lsm', (setting) => commands(setting, { backend: 'lsm', callers: 1 })),
  row('baseline/sqlite', sqliteBaseline),
  row('single/sqlite', (setting) => commands(setting, { backend: 'sqlite', callers: 1 })),
  row('many/sqlite', (setting) => commands(setting, { backend: 'sqlite' })),
  row('tasks/sqlite', (setting) => tasks(setting, 'sqlite')),
  row('bare-many/sqlite', sqliteCeiling),
  row('bare-single/sqlite', (setting) => sqliteCeiling(setting, 1)),
  row('many/postgres', (setting) => commands(setting, { backend: 'postgres' })),
  row('baseline/postgres', postgresBaseline),
  row('tasks/postgres', (setting) => tasks(setting, 'postgres')),
  { ...row('pg-boss/postgres', (setting) => pgBoss(setting, false)), install: installPgBoss },
  { ...row('pg-boss-bulk/postgres', (setting) => pgBoss(setting, true)), install: installPgBoss },
  row('single/postgres', (setting) => commands(setting, { backend: 'postgres', callers: 1 })),
  { ...row('emmett-1/postgres', (setting) => emmett(setting, 1)), install: installEmmett },
  row('sixteen/postgres', (setting) => commands(setting, { backend: 'postgres', callers: 16 })),
  { ...row('emmett-16/postgres', (setting) => emmett(setting, 16)), install: installEmmett },
  { ...row('emmett-1000/postgres', (setting) => emmett(setting, 1000)), install: installEmmett },
  ...Object.entries(clusters).map(([name, cluster]) =>
    row(`instances-${name}/postgres`, (setting) => instances(setting, cluster)),
  ),
  row(
    'baseline/replay',
    (setting) => replayBaseline(bareHistoryFile(setting), sizeOf('long', setting).events),
    'long',
  ),
  row('replay/lsm', replay, 'long'),
  row('bare-replay/lsm', (setting) => lsmReplayCeiling(setting, sizeOf('long', setting).events)),
  row('projection/lsm', catchUp, 'small'),
  { name: 'filled/small', seed: 'small', run: (setting) => filled(setting, 'small') },
  { name: 'filled/large', seed: 'large', run: (setting) => filled(setting, 'large') },
  { name: 'million', run: manyActors },
  row('waiting/few', (setting) => waiting(setting, 'few'), 'few'),
  row('waiting/million', (setting) => waiting(setting, 'million'), 'million'),
  row('encrypted/lsm', (setting) => commands(setting, { backend: 'lsm', encrypted: true })),
  { name: 'otel', run: telemetry },
  row('xstate/lsm', machineCommands),
  row('baseline/http', bareHono),
  row('http/lsm', httpCommands),
  row('http-ceiling/lsm', httpCeiling),
  row('http-client/lsm', (setting) => httpCommands(setting, true)),
  { name: 'plain', run: volatile },
  { name: 'put-ttl/lsm', run: (setting) => collection(setting, 'lsm', 3_600_000) },
  ...backends.map((backend) => ({
    name: `collection/${backend}`,
    run: (setting: Setting) => collection(setting, backend),
  })),
  ...onDisk.flatMap((backend): Work[] => [
    { name: `pages/${backend}`, once: true, run: (setting) => pages(setting, backend) },
    {
      name: `inspector/${backend}`,
      once: true,
      seed: 'inspected',
      run: (setting) => inspected(setting, backend),
    },
  ]),
];

type Figure = readonly [row: string, figure: keyof Figures];

/** A figure, or the ratio of two, and the bound that it should keep. */
export interface Target {
  readonly title: string;
  readonly of: Figure;
  readonly over?: Figure;
  readonly atLeast?: number;
  readonly atMost?: number;
}

const rate = (name: string): Figure => [name, 'perSecond'];
const B = rate('baseline/sqlite');

export const targets: readonly Target[] = [
  { title: '1,000 callers, lsm, times B', of: rate('many/lsm'), over: B, atLeast: 20 },
  {
    title: '1,000 callers, lsm, p99 over p50',
    of: ['many/lsm', 'p99Ms'],
    over: ['many/lsm', 'p50Ms'],
    atMost: 3,
  },
  { title: '1,000 callers, sqlite, times B', of: rate('many/sqlite'), over: B, atLeast: 8 },
  {
    title: '1,000 callers, postgres, times its baseline',
    of: rate('many/postgres'),
    over: rate('baseline/postgres'),
    atLeast: 4,
  },
  { title: '1,000 callers on one actor, lsm, times B', of: rate('hot/lsm'), over: B, atLeast: 20 },
  { title: 'One caller, lsm, times B', of: rate('single/lsm'), over: B, atLeast: 0.75 },
  { title: 'One caller, sqlite, times B', of: rate('single/sqlite'), over: B, atLeast: 0.75 },
  {
    title: 'With idempotency keys, lsm, times without',
    of: rate('keyed/lsm'),
    over: rate('many/lsm'),
    atLeast: 0.6,
  },
  {
    title: 'Waking a new actor, lsm, times active ones',
    of: rate('first/lsm'),
    over: rate('many/lsm'),
    atLeast: 0.5,
  },
  ...(
    [
      ['48 callers on three instances, times one', '3x16', '1x48', 0.7],
      ['Four instances, times one, 2 ms away', '4x8-far', '1x8-far', 3],
      ['Four instances, times one, with a sync of 3 ms', '4x8-slow', '1x8-slow', 3],
      ['One caller, times a plain INSERT, 2 ms away', '1x1-far', 'insert-far', 0.75],
    ] as const
  ).map(([title, of, over, atLeast]) => ({
    title,
    of: rate(`instances-${of}/postgres`),
    over: rate(`instances-${over}/postgres`),
    atLeast,
  })),
  ...(
    [
      ['One caller', 'single', 1, 1.5],
      ['16 callers', 'sixteen', 16, 1],
      ['1,000 callers', 'many', 1000, 1],
    ] as const
  ).map(([who, ours, callers, atLeast]) => ({
    title: `${who}, postgres, times Emmett`,
    of: rate(`${ours}/postgres`),
    over: rate(`emmett-${callers}/postgres`),
    atLeast,
  })),
  {
    title: 'Replay, times a bare SQLite loop',
    of: rate('replay/lsm'),
    over: rate('baseline/replay'),
    atLeast: 0.8,
  },
  {
    title: 'Projection catch-up, times the write rate',
    of: rate('projection/lsm'),
    over: rate('many/lsm'),
    atLeast: 1,
  },
  {
    title: 'Ten times the store: cost of a command',
    of: rate('filled/small'),
    over: rate('filled/large'),
    atMost: 1.3,
  },
  {
    title: 'Ten times the store: cost of a start',
    of: ['start/large', 'ms'],
    over: ['start/small', 'ms'],
    atMost: 1.1,
  },
  {
    title: 'Ten times the store: cost of a waking',
    of: ['wake/large', 'ms'],
    over: ['wake/small', 'ms'],
    atMost: 1.1,
  },
  ...onDisk.flatMap((backend) =>
    ['newest', 'any'].map(
      (page): Target => ({
        title: `A hundred times the rows, ${backend}: cost of ${page === 'any' ? 'any' : 'the newest'} page`,
        of: [`page-${page}/million/${backend}`, 'ms'],
        over: [`page-${page}/few/${backend}`, 'ms'],
        atMost: 1.3,
      }),
    ),
  ),
  ...onDisk.flatMap((backend) =>
    VIEWS.map(
      (view): Target => ({
        title: `A thousand times the store, ${backend}: cost of the view ${view}`,
        of: [`view-${view}/million/${backend}`, 'ms'],
        over: [`view-${view}/thousand/${backend}`, 'ms'],
        atMost: 2,
      }),
    ),
  ),
  {
    title: 'HTTP, lsm, times a bare Hono route',
    of: rate('http/lsm'),
    over: rate('baseline/http'),
    atLeast: 0.5,
  },
  {
    title: 'One trace in 100 sampled, times no telemetry',
    of: rate('otel-traces/lsm'),
    over: rate('otel-off/lsm'),
    atLeast: 0.85,
  },
  { title: 'The same with metrics', of: rate('otel-metrics/lsm'), over: rate('otel-off/lsm'), atLeast: 0.85 },
  { title: 'A million actors: peak RSS, MB', of: ['million', 'rssMb'], atMost: 600 },
  { title: 'An idle active actor: bytes', of: ['million', 'bytesPerActor'], atMost: 2000 },
  ...['lsm', 'sqlite', 'postgres'].map((backend) => ({
    title: `Tasks, ${backend}, times plain commands`,
    of: rate(`tasks/${backend}`),
    over: rate(`many/${backend}`),
    atLeast: 0.2,
  })),
  {
    title: 'Tasks, postgres, times pg-boss',
    of: rate('tasks/postgres'),
    over: rate('pg-boss/postgres'),
    atLeast: 5,
  },
  {
    title: 'Tasks, postgres, times pg-boss with bulk inserts',
    of: rate('tasks/postgres'),
    over: rate('pg-boss-bulk/postgres'),
    atLeast: 5,
  },
  ...(
    [
      ['ms', 'cost of a start'],
      ['liveMb', 'live memory'],
      ['residentMb', 'RSS'],
    ] as const
  ).map(
    ([figure, what]): Target => ({
      title: `A million tasks and timers wait: ${what}`,
      of: ['waiting/million', figure],
      over: ['waiting/few', figure],
      atMost: 1.1,
    }),
  ),
];
