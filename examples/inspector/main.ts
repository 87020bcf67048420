// Runs a small shop in a temporary store, and `perdure inspect` beside it. Arguments go to that command.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createSystem } from 'perdure';
import { manualClock, settle } from 'perdure/testing';
import { Broker, Customer, Order, Sales, SendReceipt, Stock } from './shop.ts';
import { Traffic } from './traffic.ts';

const PAST_SECONDS = 125;
/** In a project of your own, this is `npx perdure`. */
const PERDURE = join(import.meta.dirname, '../../packages/cli/src/main.ts');

const stop = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stop.abort());

const directory = mkdtempSync(join(tmpdir(), 'tea-shop-'));
process.once('exit', () => rmSync(directory, { recursive: true, force: true }));
const options = {
  store: `sqlite:${directory}`,
  actors: [Customer, Order, Stock],
  tasks: [SendReceipt],
  projections: [Sales, Broker],
  // The shop's failures are there to be found in the inspector.
  logger: { debug() {}, warn() {}, error() {} },
} as const;
const traffic = new Traffic();

console.error('Giving the shop two minutes of history');
{
  const clock = manualClock(Date.now() - PAST_SECONDS * 1000);
  await using system = await createSystem({ ...options, clock });
  for (let second = 0; clock.now() < Date.now() - 1000 && second < 2 * PAST_SECONDS; second++) {
    if (stop.signal.aborted) break;
    await traffic.play(system);
    await settle(system, { advanceMs: 1000, timeoutMs: 60_000 });
  }
}

if (!stop.signal.aborted) {
  await using system = await createSystem(options);
  const flags = process.argv.slice(2).filter((arg) => arg !== '--');
  const args = [
    'inspect',
    options.store,
    '--actors',
    join(import.meta.dirname, 'shop.ts'),
    '--write',
    ...flags,
  ];
  const inspector = spawn(process.execPath, [PERDURE, ...args], { stdio: 'inherit' });
  const ended = once(inspector, 'exit').finally(() => stop.abort());
  try {
    while (!stop.signal.aborted) await Promise.all([traffic.play(system), sleep(1000)]);
  } finally {
    inspector.kill();
    process.exitCode = (await ended)[0] ?? 0;
  }
}
