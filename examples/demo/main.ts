// Kills a bank under load, restarts it, and looks for every deposit that it had acknowledged.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crash, restart } from './crash.ts';
import { ACCOUNTS, CALLERS, reconcile } from './ledger.ts';

const USAGE = `Usage: demo [lsm] [sqlite] [memory]

Runs lsm and sqlite by default. memory keeps nothing, so it shows what a loss looks like.`;

const HEADINGS = ['backend', 'acknowledged', 'per second', 'recovered', 'lost', 'wrong', 'restart + audit'];

const count = (value: number): string => Math.round(value).toLocaleString('en-US');

function printRow(cells: readonly string[]): void {
  const padded = HEADINGS.map(({ length }, column) =>
    column === 0 ? cells[0]?.padEnd(length) : cells[column]?.padStart(Math.max(length, 7)),
  );
  console.log(padded.join('  '));
}

/** Gives whether the store kept its word. */
async function trial(backend: string, stop: AbortSignal): Promise<boolean> {
  const directory = await mkdtemp(join(tmpdir(), 'perdure-demo-'));
  try {
    const store = backend === 'memory' ? 'memory:' : `${backend}:${directory}`;
    const { acknowledged, perSecond } = await crash(store, stop);
    const restarted = performance.now();
    const statements = await restart(store, stop);
    const took = `${count(performance.now() - restarted)} ms`;
    const { recovered, lost, wrong } = reconcile(acknowledged, statements);
    printRow([backend, ...[acknowledged.length, perSecond, recovered, lost, wrong].map(count), took]);
    return lost === 0 && wrong === 0;
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

async function main(args: readonly string[]): Promise<number> {
  if (args.includes('--help') || args.includes('-h')) {
    console.log(USAGE);
    return 0;
  }
  if (!args.every((name) => ['lsm', 'sqlite', 'memory'].includes(name))) {
    console.error(USAGE);
    return 2;
  }
  const interrupt = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.once(signal, () => interrupt.abort(new Error('Interrupted')));

  console.log(`${count(CALLERS)} callers pay into ${ACCOUNTS} accounts until the process gets SIGKILL.`);
  console.log('A new process then looks for every deposit that was acknowledged.\n');
  printRow(HEADINGS);
  const failed: string[] = [];
  for (const backend of args.length > 0 ? args : ['lsm', 'sqlite']) {
    if (!(await trial(backend, interrupt.signal))) failed.push(backend);
  }
  if (failed.length > 0) {
    console.error(`\nFAILED: deposits are lost or wrong on ${failed.join(' and ')}.`);
    return 1;
  }
  console.log('\nEvery acknowledged deposit is there, once. Any others were stored just before the kill.');
  return 0;
}

process.exitCode = await main(process.argv.slice(2).filter((arg) => arg !== '--')).catch((error: Error) => {
  console.error(`demo: ${error.message}`);
  return 1;
});
