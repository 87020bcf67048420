// One instance of the soak's service. It loads its code at once, and opens the store when it is sent its settings.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { flushCompileCache } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { createSystem } from 'perdure';
import { createApi } from 'perdure/http';
import { Echo, Relay } from '../instances/relay.ts';
import { loadForThread } from '../store/thread.ts';
import { defineTable, Job, Ledger, Metronome, Publish } from './service.ts';

/** No fault of the soak may end in one of these. */
const ALARMING =
  /^(CORRUPT|RECOVERY|CONFIG|INVALID_|ENTRY_NOT_FOUND|LIMIT|TypeError|RangeError|ReferenceError)/;

const tell = (message) => new Promise((resolve) => process.send(message, resolve));
const textOf = (error) =>
  `${error?.code ?? error?.name}: ${error?.stack}${error?.cause ? `\n${textOf(error.cause)}` : ''}`;
const isPostgres = process.argv[2] === 'postgres';
const { default: driver } = await (isPostgres ? import('pg') : import('better-sqlite3'));
flushCompileCache();
process.on('disconnect', () => process.exit());
await tell({ loaded: true });
const [{ store, tables, socket, key, threaded }] = await once(process, 'message');

function connect() {
  if (isPostgres) {
    const pool = new driver.Pool({ connectionString: tables }).on('error', () => {});
    return [pool, async (on, text, values) => (await on.query(text, values)).rows];
  }
  const database = new driver(tables, { timeout: 30_000 });
  database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA busy_timeout = 50');
  const run = (on, text, values = []) => {
    const statement = on.prepare(text.replace('$1', '?'));
    return statement.reader ? statement.all(values) : statement.run(values);
  };
  return [database, run];
}

async function start() {
  const [database, run] = connect();
  const Table = defineTable(database, run);
  const log = (details, message) => {
    const text = `${textOf(details?.err)}\n${message ?? details}`;
    void tell(ALARMING.test(text) || /damaged/.test(text) ? { alarm: text } : { logged: text });
  };
  const system = await createSystem({
    store,
    actors: [Relay, Job, Metronome],
    tasks: [Echo],
    projections: [Ledger, Publish, Table],
    deps: { tell },
    encryption: key && { keys: { k: Buffer.from(key, 'hex') }, active: 'k' },
    logger: { debug() {}, warn: log, error: log },
    leaseMs: 120,
    pollMs: 25,
  });
  if (threaded) await loadForThread(system.store);
  const api = createApi(system, {
    actors: {
      relay: { actor: Relay, commands: ['pass'], queries: ['count'] },
      job: { actor: Job, commands: ['send'] },
      metronome: { actor: Metronome, commands: ['start', 'stop'], queries: ['ticks'] },
    },
    authorize: () => true,
  });
  const server = createServer(api.listener).listen(socket);
  await once(server, 'listening');

  async function contents() {
    const all = Array.fromAsync;
    while ((await all(system.pending())).length > 0) await sleep(20);
    for (const model of [Ledger, Publish, Table])
      await system.projection(model).caughtUp({ timeoutMs: 60_000 });
    const ledger = system.projection(Ledger);
    const states = async (actor, query) =>
      Promise.all(
        (await all(system.ids(actor))).map(async (id) => [id, await system.ref(actor, id).ask(query)]),
      );
    return {
      events: (await all(ledger.iter())).flatMap(({ row }) => row),
      indexed: (await all(ledger.by('actor'))).flatMap(({ row }) => row),
      table: (await run(database, 'SELECT line FROM lines')).map(({ line }) => line),
      relays: await states(Relay, 'count'),
      jobs: await states(Job, 'get'),
      deadLetters: await all(system.deadLetters.list()),
      head: (await system.metrics()).position,
    };
  }

  process.on('message', async (order) => {
    if (order === 'cut') server.closeAllConnections();
    else if (order === 'contents') await tell({ contents: await contents() });
    else if (order === 'stop') await system.stop().then(() => process.exit());
  });
}

await start().then(
  () => tell({ ready: true }),
  (error) => tell(ALARMING.test(textOf(error)) ? { alarm: textOf(error) } : { refused: textOf(error) }),
);
