import { setTimeout as sleep } from 'node:timers/promises';
import { createSystem } from 'perdure';
import { settle } from 'perdure/testing';
import { defineAccount, paymentOf } from './account.ts';
import { each } from './measure.ts';

// node bench/growth.ts STORE [ROUNDS]: works on a store as a service that trims and erases does, and prints its size.
// `perdure stats STORE --families` then says what is left.

const [store, rounds = '10'] = process.argv.slice(2);
const COMMANDS = 50_000;
const CALLERS = 250;
const IDEMPOTENCY_TTL_MS = 1000;

const Trimmed = defineAccount({ every: 25, trim: true });
const Untrimmed = defineAccount({ every: false }, 'untrimmed');

await using system = await createSystem({
  store,
  actors: [Trimmed, Untrimmed],
  idempotencyTtlMs: IDEMPOTENCY_TTL_MS,
});
for (let round = 1; round <= Number(rounds); round++) {
  // One command in a thousand is kept for good, and one in ten goes to an actor that is then erased.
  await each(COMMANDS, CALLERS, (n) => {
    if (n % 1000 === 1) return system.ref(Untrimmed, 'kept').ask('deposit', paymentOf(n));
    if (n % 10 > 0) return system.ref(Trimmed, `${n % 999}`).ask('deposit', paymentOf(n));
    const ref = system.ref(Untrimmed, `${round}-${n % 1000}`);
    return ref.ask('deposit', paymentOf(n), { idempotencyKey: `${n}` });
  });
  await each(100, CALLERS, (n) => system.ref(Untrimmed, `${round}-${n * 10}`).erase());
  await sleep(IDEMPOTENCY_TTL_MS);
  await settle(system);
  await system.store.compact();
  const { sizeBytes } = await system.store.stats();
  console.log(`${round * COMMANDS} events: ${Math.round(sizeBytes / 1000)} kB`);
}
