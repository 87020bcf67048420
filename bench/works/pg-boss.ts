import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql } from '../../test/support/postgres.ts';
import { CALLERS, paymentOf, schemaName } from '../account.ts';
import { Arrivals, confirm, type Figures, load, type Setting } from '../measure.ts';

const VERSION = '12.40.0';
/** Git ignores it. pg-boss is no dependency of the project. */
const HOME = join(import.meta.dirname, '../out', `pg-boss-${VERSION}`);
const INSTALLED = join(HOME, 'installed');
const QUEUE = 'nothing';

interface Job {
  readonly data: { readonly n: number };
}

/** As much of pg-boss as is used here. */
interface Boss {
  on(event: 'error', listener: (error: Error) => void): void;
  start(): Promise<unknown>;
  stop(): Promise<void>;
  createQueue(name: string): Promise<void>;
  work(name: string, options: object, handler: (jobs: Job[]) => Promise<void>): Promise<string>;
  notifyWorker(id: string): void;
  send(name: string, data: object): Promise<unknown>;
  insert(name: string, jobs: Job[]): Promise<unknown>;
}

export function installPgBoss(): void {
  if (existsSync(INSTALLED)) return;
  mkdirSync(HOME, { recursive: true });
  writeFileSync(join(HOME, 'package.json'), JSON.stringify({ dependencies: { 'pg-boss': VERSION } }));
  execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund'], {
    cwd: HOME,
    stdio: ['ignore', process.stderr, process.stderr],
    shell: process.platform === 'win32',
  });
  writeFileSync(INSTALLED, '');
}

/**
 * Each caller sends a job that does nothing, and waits until a worker has it. With `bulk`, the jobs of all callers
 * that are ready go into one `insert`.
 */
export async function pgBoss({ seconds, postgresUrl }: Setting, bulk: boolean): Promise<Figures> {
  const { PgBoss } = createRequire(INSTALLED)('pg-boss') as { PgBoss: new (options: object) => Boss };
  const schema = schemaName();
  const boss = new PgBoss({ connectionString: postgresUrl, schema });
  boss.on('error', (error) => {
    throw error;
  });
  await boss.start();
  await boss.createQueue(QUEUE);
  const arrivals = new Arrivals();
  const options = { batchSize: CALLERS, burstWhenBatchFull: true, pollingIntervalSeconds: 0.5 };
  const work = (): Promise<string> =>
    boss.work(QUEUE, options, async (jobs) => {
      for (const { data } of jobs) arrivals.arrive(data.n);
    });
  // More workers, or a larger pool, only take the server's cores from each other.
  const workers = await Promise.all(Array.from({ length: bulk ? 2 : 1 }, work));
  let open: { jobs: Job[]; stored: Promise<unknown> } | undefined;
  const insert = (job: Job): Promise<unknown> => {
    const jobs = open?.jobs ?? [];
    jobs.push(job);
    open ??= {
      jobs,
      stored: nextTurn().then(() => {
        open = undefined;
        return boss.insert(QUEUE, jobs);
      }),
    };
    return open.stored;
  };
  const { figures, total } = await load(CALLERS, seconds, async (n) => {
    const arrived = arrivals.expect(n);
    const data = { n, payment: paymentOf(n) };
    await (bulk ? insert({ data }) : boss.send(QUEUE, data));
    // So that no job waits for a poll.
    boss.notifyWorker(workers[n % workers.length] as string);
    await arrived;
  });
  await boss.stop();
  const [row] = await sql(postgresUrl, `SELECT count(*) FROM ${schema}.job WHERE state = 'completed'`);
  confirm('completed jobs', Number(row?.count), total);
  return figures;
}
