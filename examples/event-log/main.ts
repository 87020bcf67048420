// Loads a business event log into one actor per case, and reports on it from the recovered actors.
import { createReadStream } from 'node:fs';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { createSystem, openStore, PerdureError, type StoreConfig } from 'perdure';
import { Case, Import } from './actors.ts';
import { ingest } from './ingest.ts';
import { readLog } from './read.ts';
import { format, reportOn } from './report.ts';
import { count, InputError, quoted, Status } from './terminal.ts';

const USAGE = `Usage: event-log FILE.csv [options]

Stores each case of an event log as an actor, and reports on the log. Events count in file order.
Run it again to resume, or to add the rows that the file has gained at its end. With -, it reads stdin.

  --store URL        such as lsm:./data; by default PERDURE_STORE, else sqlite:./perdure-data/FILE.csv.store
  --json             print the report as JSON
  --case COLUMN      a name, or a number from 1; by default Case ID or case:concept:name
  --activity COLUMN  a name, or a number from 1; by default Activity or concept:name
  --encoding NAME    such as windows-1252; UTF-8 and UTF-16 need none`;

const options = {
  store: { type: 'string' },
  json: { type: 'boolean', default: false },
  case: { type: 'string' },
  activity: { type: 'string' },
  encoding: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const;

const status = new Status();

async function* bytesOf(file: string): AsyncGenerator<Buffer> {
  try {
    yield* file === '-' ? process.stdin : createReadStream(file);
  } catch (error) {
    throw new InputError(`Cannot read ${quoted(file)} from ${process.cwd()}: ${(error as Error).message}`);
  }
}

/** A store holds one log, so each file gets its own. Undefined leaves the choice to PERDURE_STORE. */
function defaultStore(name: string): StoreConfig | undefined {
  if (process.env.PERDURE_STORE?.trim()) return undefined;
  const path = join('perdure-data', `${name}.store`);
  status.say(`The store is sqlite:${path}`);
  return { backend: 'sqlite', path };
}

async function main(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  const [file] = positionals;
  if (file === undefined || positionals.length > 1) {
    console.error(USAGE);
    process.exitCode = 2;
    return;
  }
  const name = file === '-' ? 'stdin' : basename(file);
  // The header comes first, so that a wrong file leaves no store behind.
  const { columns, events } = await readLog(bytesOf(file), values);
  status.say(`Cases are in ${quoted(columns.case)}, and activities in ${quoted(columns.activity)}`);

  await using store = await openStore(values.store ?? defaultStore(name));
  const settings = {
    store,
    actors: [Case, Import],
    passivation: { maxActive: 10_000 },
    askTimeoutMs: Infinity,
  };

  await using writer = await createSystem(settings);
  const { read, added } = await ingest(writer, name, events, (tally) =>
    status.progress(`Read ${count(tally.read)} events, ${count(tally.added)} new`),
  );
  await writer.stop();
  status.say(`Read ${count(read)} events: ${count(added)} new, ${count(read - added)} already stored`);

  // A new system has nothing in memory, so all that it reports is recovered from the store.
  await using reader = await createSystem(settings);
  const report = await reportOn(reader, (cases) => status.progress(`Recovered ${count(cases)} cases`));
  status.say(`Recovered ${count(report.cases)} cases`);
  if (report.events !== read) {
    throw new InputError(
      `The store holds ${count(report.events)} events, and the file ${count(read)}: something else has ` +
        'written to it. Choose another --store',
    );
  }
  console.log(format(report, values.json));
}

// pnpm runs a script in the project's root, but paths are meant from where the command was typed.
const { INIT_CWD, npm_lifecycle_event: script } = process.env;
if (INIT_CWD && script === 'event-log') process.chdir(INIT_CWD);

try {
  // Habit from npm puts a -- before the arguments, and pnpm passes it on.
  await main(process.argv.slice(2).filter((arg) => arg !== '--'));
} catch (error) {
  const misuse = String((error as { code?: unknown }).code).startsWith('ERR_PARSE_ARGS');
  if (!(misuse || error instanceof InputError || error instanceof PerdureError)) throw error;
  status.say(`event-log: ${(error as Error).message}`);
  if (misuse) console.error(`\n${USAGE}`);
  // Input that is still open, such as a pipe, must not keep a failed run alive.
  process.stdin.destroy();
  process.exitCode = misuse ? 2 : 1;
}
