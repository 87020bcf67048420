import { sql } from '../../test/support/postgres.ts';
import { ACTORS, actorOf, type Payment, payment, paymentOf, schemaName, type Totals } from '../account.ts';
import { confirm, type Figures, load, type Setting } from '../measure.ts';
import { peer } from './peers.ts';

// Its peer dependencies contradict each other, so those that it loads are listed here.
const library = peer(
  'emmett-0.42.0',
  {
    '@event-driven-io/emmett': '0.42.0',
    '@event-driven-io/emmett-postgresql': '0.42.0',
    '@event-driven-io/pongo': '0.16.11',
    '@event-driven-io/dumbo': '0.12',
    ...{
      'async-retry': '1',
      uuid: '10',
      ansis: '3',
      'cli-table3': '0.6',
      pg: '8',
      'pg-connection-string': '2',
    },
  },
  '--legacy-peer-deps',
);

export const installEmmett: () => void = library.install;

interface Deposited {
  readonly type: 'Deposited';
  readonly data: Payment;
}

/** As much of Emmett as is used here. */
interface Store {
  readonly schema: { migrate(): Promise<unknown> };
  close(): Promise<void>;
}
type Handle = (store: Store, stream: string, decide: (state: Totals) => Deposited) => Promise<unknown>;
interface Emmett {
  CommandHandler(options: {
    initialState(): Totals;
    evolve(state: Totals, event: Deposited): Totals;
  }): Handle;
}

/** The same deposits through Emmett's command handler, which reads the stream and appends at the version it has read. */
export async function emmett({ seconds, postgresUrl }: Setting, callers: number): Promise<Figures> {
  const { CommandHandler } = library.require('@event-driven-io/emmett') as Emmett;
  const { getPostgreSQLEventStore } = library.require('@event-driven-io/emmett-postgresql') as {
    getPostgreSQLEventStore(url: string): Store;
  };
  const schema = schemaName();
  await sql(postgresUrl, `CREATE SCHEMA ${schema}`);
  const url = new URL(postgresUrl);
  url.searchParams.set('options', `-c search_path=${schema}`);
  const store = getPostgreSQLEventStore(url.href);
  await store.schema.migrate();
  const handle = CommandHandler({
    initialState: () => ({ balance: 0, count: 0 }),
    evolve: (state, { data }) => ({ balance: state.balance + data.amount, count: state.count + 1 }),
  });
  const { figures, total } = await load(callers, seconds, (n) =>
    handle(store, `account-${actorOf(n, ACTORS)}`, () => ({
      type: 'Deposited',
      data: payment.parse(paymentOf(n)),
    })),
  );
  await store.close();
  const [row] = await sql(postgresUrl, `SELECT count(*) FROM ${schema}.emt_messages`);
  confirm('events', Number(row?.count), total);
  return figures;
}
