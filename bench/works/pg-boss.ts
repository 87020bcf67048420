import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql } from '../../test/support/postgres.ts';
import { CALLERS, paymentOf, schemaName } from '../account.ts';
import { Arrivals, confirm, type Figures, load, type Setting } from '../measure.ts';
import { peer } from './peers.ts';

const library = peer('pg-boss-12.40.0', { 'pg-boss': '12.40.0' });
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

export const installPgBoss: () => void = library.install;

/**
 * Each caller sends a job that does nothing, and waits until a worker has it. With `bulk`, the jobs of all callers
 * that are ready go into one `insert`.
 */
export async function pgBoss({ seconds, postgresUrl }: Setting, bulk: boolean): Promise<Figures> {
  const { PgBoss } = library.require('pg-boss') as { PgBoss: new (options: object) => Boss };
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
