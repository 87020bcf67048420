import { createHash, randomInt } from 'node:crypto';

/** The seed in `SEED`, or a new one. It is printed, so that a failure can be run again. */
export function pickSeed(subject) {
  const seed = Number(process.env.SEED ?? randomInt(2 ** 31));
  console.log(`${subject}: SEED=${seed}`);
  return seed;
}

/** A repeatable source of whole numbers from 0 up to, and without, a bound. */
export function randomFrom(seed) {
  let draws = 0;
  return (bound) => createHash('sha256').update(`${seed} ${draws++}`).digest().readUInt32BE() % bound;
}
