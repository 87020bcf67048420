import { expect, test } from 'vitest';
import { pickSeed } from '../store/random.ts';
import { backends, freshUrl } from '../support/stores.ts';
import { simulate } from './simulation.ts';

// For a longer run, ROUNDS sets how many seeds in a row each backend gets.
const first = pickSeed('simulation');
const seeds = Array.from({ length: Number(process.env.ROUNDS ?? 1) }, (_, i) => first + i);

test.each(seeds.flatMap((seed) => backends.map((backend) => [backend, seed])))(
  '%s: transfers conserve the money through faults and restarts, with seed %i',
  async (backend, seed) => {
    const tally = await simulate(await freshUrl(backend), seed, 200);
    for (const [what, count] of Object.entries(tally)) expect(count, what).toBeGreaterThan(0);
  },
);
