// Usage: pnpm soak [ROUNDS]. Kills a writer that many times on each disk backend. SEED repeats the choices.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { killRounds } from './kill-rounds.ts';
import { pickSeed, randomFrom } from './random.ts';

/** A new store this often, so that kills also fall into its creation. */
const ROUNDS_PER_STORE = 25;

const rounds = Number(process.argv[2] ?? 1000);
if (!Number.isSafeInteger(rounds) || rounds < 1) {
  console.error('Usage: soak [ROUNDS], where ROUNDS is a whole number of at least 1 (1000 by default)');
  process.exit(2);
}
const random = randomFrom(pickSeed('soak'));
for (const backend of ['lsm', 'sqlite']) {
  let batches = 0;
  for (let done = 0; done < rounds; ) {
    const directory = mkdtempSync(join(tmpdir(), 'perdure-soak-'));
    const count = Math.min(ROUNDS_PER_STORE, rounds - done);
    batches += await killRounds(`${backend}:${directory}`, count, random).catch((error) => {
      console.error(`Failed. The store is kept in ${directory}`);
      throw error;
    });
    rmSync(directory, { recursive: true });
    done += count;
    console.log(`${backend}: ${done} of ${rounds} kills, ${batches} batches, none lost or torn`);
  }
}
