import { createSystem, openStore } from 'perdure';
import { injectFaults, manualClock } from 'perdure/testing';
import { randomFrom } from '../store/random.ts';
import { audit, bankOptions, request, retryDeadLetters, unlessPassing } from './bank.ts';

const CLIENTS = 6;

/**
 * Makes requests to a bank whose store fails and whose systems restart, and then audits it. A shared store
 * gets two systems. The seed fixes the requests and the dice; how they interleave is up to the store.
 */
export async function simulate(url, seed, requests) {
  const random = randomFrom(`${seed} events`);
  const clock = manualClock();
  const tally = { faults: 0, restarts: 0, sendsDelivered: 0, timersFired: 0, passivations: 0 };
  let calm = false;

  function decide() {
    const roll = calm ? 99 : random(100);
    if (roll < 5) tally.faults++;
    return roll < 10
      ? { fail: ['before', 'before', 'before', 'after', 'after'][roll], delay: random(4) }
      : undefined;
  }

  async function boot(kept?) {
    const db = kept ?? (await openStore(url, { clock }));
    const options = { ...bankOptions(seed, random(2) === 0), store: injectFaults(db, decide) };
    for (;;) {
      const system = await createSystem(options).catch(unlessPassing);
      if (system) return { db, system, Account: options.actors[0] };
    }
  }

  /** With no time to drain, a stop leaves commits on their way, as a crash does. */
  async function shutDown({ system, db }, keepStore) {
    const metrics = await system.metrics().catch(unlessPassing);
    for (const name of ['sendsDelivered', 'timersFired', 'passivations']) tally[name] += metrics?.[name] ?? 0;
    await system.stop({ timeoutMs: [0, 0, 2, 1000][random(4)] });
    if (!keepStore) await db.stop();
    return keepStore ? db : undefined;
  }

  const nodes = [boot()];
  if ((await nodes[0]).db.capabilities.shared) nodes.push(boot());
  const anyNode = () => nodes[random(nodes.length)];
  function restart(i) {
    tally.restarts++;
    nodes[i] = nodes[i].then((node) => shutDown(node, url === 'memory:' || random(2) === 0)).then(boot);
  }

  const outcomes = [];
  const unsure = new Set();
  let next = 0;
  async function client() {
    for (let id = next++; id < requests; id = next++) {
      clock.advance(random(10));
      if (id % 25 === 12) restart(random(nodes.length));
      if (id % 20 === 19) await retryDeadLetters((await anyNode()).system).catch(unlessPassing);
      // Some that were answered come again, as if the answer had been lost.
      while (outcomes[id] === undefined || random(10) === 0) {
        outcomes[id] = await request(await anyNode(), seed, id).catch((error) => {
          if (error.code === 'OUTCOME_UNKNOWN') unsure.add(id);
          unlessPassing(error);
        });
      }
    }
  }

  try {
    await Promise.all(Array.from({ length: CLIENTS }, client));
    calm = true;
    const [node] = await Promise.all(nodes);
    // A refusal is not kept, so an earlier try whose commit was still on its way may have landed after it.
    for (const id of unsure) if (outcomes[id] === 'refused') outcomes[id] = await request(node, seed, id);
    await audit(node, outcomes, () => clock.advance(50));
  } finally {
    next = requests;
    for (const node of nodes) await shutDown(await node, false);
  }
  return tally;
}
