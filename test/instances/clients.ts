import { setTimeout as sleep } from 'node:timers/promises';
import { pickSeed, randomFrom } from '../store/random.ts';

const CLIENTS = 12;
/** How long a client waits for one instance before it turns to the next, and how long it rests in between. */
const PATIENCE_MS = 500;
const REST_MS = 10;

function randomRequest(random) {
  const oneOf = (...choices) => choices[random(choices.length)];
  return {
    id: oneOf(...'abcdef'),
    to: oneOf(...'abcdef'),
    command: oneOf('deposit', 'withdraw', 'withdraw', 'transfer', 'promise'),
    amount: 1 + random(50),
    // Where it goes first, and whether a copy goes to the next instance at the same time.
    first: random(3),
    twice: random(4) === 0,
  };
}

/** Clients that send the same actors' commands to all instances, and retry each by its key until it is answered. */
export function startClients(instances) {
  const random = randomFrom(pickSeed('clients'));
  const answered = [];
  const failures = [];
  const tries = [];
  let count = 0;
  let state = 'running';

  async function send({ id, to, command, amount, first, twice }, key) {
    const input = { key, amount, ...(command === 'transfer' && { to }) };
    const tryAt = (n) => {
      tries.push(instances[n % instances.length].attempt('ask', id, command, input));
      return tries.at(-1);
    };
    if (twice) tryAt(first + 1);
    for (let n = first; state !== 'abandoned'; n++) {
      const { value, code } = await Promise.race([tryAt(n), sleep(PATIENCE_MS, { code: 'SILENT' })]);
      if (code === undefined || code === 'REFUSED') {
        answered.push({ id, command, input, value, code, unanswered: twice || n > first });
        return;
      }
      failures.push(code);
      await sleep(REST_MS);
    }
  }

  const running = Array.from({ length: CLIENTS }, async () => {
    while (state === 'running') await send(randomRequest(random), `request ${count++}`);
  });
  return {
    answered,
    /** The code of each try that had to be repeated. */
    failures,
    /** Resolves once every request has its answer, and no try is under way. */
    async finish() {
      state = 'finishing';
      await Promise.all(running);
      await Promise.all(tries);
    },
    abandon() {
      state = 'abandoned';
    },
  };
}
