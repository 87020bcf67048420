import { getHeapSpaceStatistics, getHeapStatistics } from 'node:v8';
import { resourceLimits } from 'node:worker_threads';
import { MiB, realTime } from '@perdure/store';

/** Idle actors leave once the old generation is this full, and again at each further step. */
const FULL = 0.7;
const STEP = 0.04;
const LOOK_EVERY_MS = 2;
/** V8 counts the young generation into the limit that it reports. It is no larger than this unless told to be. */
const YOUNG_BYTES = 192 * MiB;

/** Says when memory has to be given back. Garbage counts as used, so it says so once for each step of growth. */
export class HeapGauge {
  readonly #limit: number = oldGenerationLimit();
  #lookedAt = 0;
  #threshold = FULL;

  isFilling(): boolean {
    const now = realTime.now();
    if (now - this.#lookedAt < LOOK_EVERY_MS) return false;
    this.#lookedAt = now;
    const spaces = getHeapSpaceStatistics().filter(({ space_name }) => space_name !== 'new_space');
    const share = spaces.reduce((sum, { space_used_size }) => sum + space_used_size, 0) / this.#limit;
    const isFilling = share >= this.#threshold;
    if (isFilling || share + STEP < this.#threshold) this.#threshold = Math.max(FULL, share + STEP);
    return isFilling;
  }
}

function oldGenerationLimit(): number {
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const megabytes =
    resourceLimits.maxOldGenerationSizeMb ??
    [...flags.matchAll(/--max[-_]old[-_]space[-_]size[= ](\d+)/g)].at(-1)?.[1];
  const whole = getHeapStatistics().heap_size_limit;
  return megabytes ? Math.min(Number(megabytes) * MiB, whole) : Math.max(whole - YOUNG_BYTES, whole / 2);
}
