import { compareKeys } from '@perdure/store';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Listings } from './listings.ts';

async function sortedWith(memoryBytes, runs) {
  const listings = new Listings(memoryBytes);
  onTestFinished(() => listings.close());
  for (const run of runs) {
    listings.add(run);
    if (listings.isFull) await listings.spill();
  }
  const all = [];
  for await (const listed of listings.sorted()) all.push(listed);
  return all;
}

test.for([Infinity, 200_000, 4000])(
  'sorts by actor, in the order of the feed, within %d bytes',
  async (bytes) => {
    // The last two sort the other way round in UTF-16.
    const prefixes = [
      ...Array.from({ length: 997 }, (_, i) => `a/${(i * 389) % 997}`),
      'a/\n"',
      'a/\uffff',
      'a/😀',
    ];
    const rounds = [
      [1, 2],
      [3, 1],
      [9, 2],
      [5, 1],
    ];
    const runs = rounds.flatMap(([first, count]) => prefixes.map((prefix) => [prefix, first, count]));
    const spans = [
      [1, 3],
      [9, 10],
      [5, 5],
    ];
    expect(await sortedWith(bytes, runs)).toEqual(
      prefixes.toSorted(compareKeys).map((prefix) => [prefix, spans]),
    );
  },
);

test('needs a temporary directory only when its memory is full, and then names the remedy', async () => {
  vi.stubEnv('TMPDIR', '/nonexistent');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await sortedWith(1000, [['a/b', 1, 1]])).toHaveLength(1);
  await expect(sortedWith(1, [['a/b', 1, 1]])).rejects.toThrow(/"\/nonexistent".*Set TMPDIR/);
});
