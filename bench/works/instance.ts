// One of the processes of `instances.ts`. It says when it is ready, and runs its load when it is told to.
import { once } from 'node:events';
import { createSystem } from 'perdure';
import pg from 'pg';
import { actorOf, defineAccount, paymentOf } from '../account.ts';
import { each, load } from '../measure.ts';

export interface InstanceJob {
  readonly url: string;
  readonly schema: string;
  /** Keeps its actors apart from those of the others, as routing by id does. */
  readonly name: string;
  readonly actors: number;
  readonly callers: number;
  readonly seconds: number;
  /** One prepared INSERT for each command, in place of Perdure. */
  readonly bare: boolean;
}

interface Depositor {
  deposit(n: number): Promise<unknown>;
  stop(): Promise<void>;
}

async function perdure({ url, schema, name, actors }: InstanceJob): Promise<Depositor> {
  const Account = defineAccount();
  const system = await createSystem({ store: { backend: 'postgres', url, schema }, actors: [Account] });
  await each(actors, 100, (n) => system.ref(Account, `${name}${n}`).ask('count'));
  return {
    deposit: (n) => system.ref(Account, `${name}${actorOf(n, actors)}`).ask('deposit', paymentOf(n)),
    stop: () => system.stop(),
  };
}

function inserts({ url, schema, actors }: InstanceJob): Depositor {
  const pool = new pg.Pool({ connectionString: url });
  const text = `INSERT INTO ${schema}.events VALUES ($1, $2, $3)`;
  return {
    deposit(n) {
      const values = [`${actorOf(n, actors)}`, Math.floor(n / actors) + 1, JSON.stringify(paymentOf(n))];
      return pool.query({ name: 'insert', text, values });
    },
    stop: () => pool.end(),
  };
}

const [job] = (await once(process, 'message')) as [InstanceJob];
const { deposit, stop } = job.bare ? inserts(job) : await perdure(job);
process.send?.('ready');
await once(process, 'message');
// The processes share the cores while they compile, and with so few callers their code is slow to get hot.
const { total: early } = await load(job.callers, job.seconds, deposit);
const { figures, total } = await load(job.callers, job.seconds, (n) => deposit(early + n));
await stop();
process.send?.({ figures, total: early + total }, () => process.disconnect());
