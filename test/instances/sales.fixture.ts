// One instance of a SQL projection, which can be told to kill or freeze itself at a chosen point.
import { writeFileSync } from 'node:fs';
import { createSystem, openStore } from 'perdure';
import { injectFaults } from 'perdure/testing';
import { connect, defineSales, Till } from '../sql/tables.ts';
import { answerCalls } from './answer-calls.ts';

const { place, store, ...options } = JSON.parse(process.argv[2]);
let trap: { point: string; signal: string; mark: string } | undefined;

function pass(point) {
  if (trap?.point !== point) return;
  const { signal, mark } = trap;
  trap = undefined;
  writeFileSync(mark, '');
  process.kill(process.pid, signal);
}

const database = connect(place);
const Sales = defineSales(database, { batchSize: 7, freezeTimeoutMs: 500, between: () => pass('half-way') });
const db = injectFaults(await openStore(store), ({ kind, names, prefixes }) => {
  if (kind === 'commit' && prefixes.includes('projection')) pass('after its commit');
  if (kind !== 'commit' && names.includes('perdure_events')) pass('before its batch');
  return undefined;
});
const logger = { debug() {}, warn() {}, error() {} };
const system = await createSystem({ store: db, actors: [Till], projections: [Sales], logger, ...options });

answerCalls(system, {
  arm(given) {
    trap = given;
  },
  caughtUp: () => system.projection(Sales).caughtUp({ timeoutMs: 60_000 }),
  rebuild: () => system.projection(Sales).rebuild(),
});
