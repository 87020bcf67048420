// One instance of the bank. Its parent calls the functions in `calls` over IPC.
import { createSystem } from 'perdure';
import { answerCalls } from './answer-calls.ts';
import { Account, Balances, hooks } from './bank.ts';

const quiet = { debug() {}, warn() {}, error() {} };
const options = JSON.parse(process.argv[2]);
const system = await createSystem({ actors: [Account], projections: [Balances], logger: quiet, ...options });
const held = new Set();
const thawed = Promise.withResolvers();
let projected = 0;
let holding = false;

hooks.inside = (work) => {
  if (work === 'projection') projected++;
  if (!holding) return;
  held.add(work);
  return thawed.promise;
};

const calls = {
  ask: (id, command, input) => system.ref(Account, id).ask(command, input, { idempotencyKey: input?.key }),
  async counts() {
    const { timersFired, sendsDelivered } = await system.metrics();
    return { timersFired, sendsDelivered, projected };
  },
  /** From now on, each timer, send and batch stops halfway, until `release`. */
  hold() {
    holding = true;
  },
  held: () => [...held].sort(),
  release: () => thawed.resolve(),
  /** Between two commits, so that it holds no lock. */
  freeze: () => void setImmediate(() => process.kill(process.pid, 'SIGSTOP')),
  stop: () => system.stop(),
};

answerCalls(system, calls);
