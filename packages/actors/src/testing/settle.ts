import {
  checkCount,
  checkOptions,
  describe,
  isManual,
  NEXT_DEADLINE,
  nextTurn,
  PerdureError,
  realTime,
  sleep,
} from '@perdure/store';
import type { System } from '../api/system.ts';
import { PROBE, type Probe } from '../system/probe.ts';

/**
 * Resolves when no command, send, due timer, task, projection or consumer has work left. With `advanceMs` it moves the
 * system's manual clock on by that much, from one deadline to the next, and lets the work end at each.
 */
export async function settle(
  system: System<unknown>,
  options: {
    readonly advanceMs?: number;
    /** How long the work at one point in time may take, in real time. 10,000 by default. */
    readonly timeoutMs?: number;
  } = {},
): Promise<void> {
  checkOptions(options, ['advanceMs', 'timeoutMs'], 'settle', 'CONFIG');
  const { advanceMs, timeoutMs = 10_000 } = options;
  if (timeoutMs !== Infinity) checkCount(timeoutMs, 'timeoutMs', 'CONFIG', 1);
  const probe = (system as { [PROBE]?(): Probe } | undefined)?.[PROBE]?.();
  if (!probe)
    throw new PerdureError('CONFIG', `settle takes a system from createSystem, not ${describe(system)}`);
  const { clock } = probe;
  if (advanceMs !== undefined) {
    checkCount(advanceMs, 'advanceMs', 'CONFIG');
    if (!isManual(clock))
      throw new PerdureError('CONFIG', 'advanceMs needs a system whose clock is a manualClock()');
    for (const end = clock.now() + advanceMs; clock.now() < end; ) {
      await quiet(probe, timeoutMs);
      const due = await probe.nextDue();
      clock.advance(Math.max(0, Math.ceil(Math.min(clock[NEXT_DEADLINE](), due, end) - clock.now())));
    }
  }
  await quiet(probe, timeoutMs);
  const waiting = probe.waiting();
  if (waiting.length === 0) return;
  throw new PerdureError(
    'TIMEOUT',
    `The system cannot settle before a restart, for which ${listed(waiting)} waits: raise advanceMs`,
  );
}

async function quiet(probe: Probe, timeoutMs: number): Promise<void> {
  const deadline = realTime.now() + timeoutMs;
  // Work that comes and goes is named too.
  const seen = new Set<string>();
  for (let round = 0; ; round++) {
    await (round < 20 ? nextTurn() : sleep(1));
    const left = await probe.unsettled();
    if (left.length === 0) return;
    if (realTime.now() > deadline - timeoutMs / 4) for (const work of left.slice(0, 5)) seen.add(work);
    if (realTime.now() > deadline) {
      throw new PerdureError(
        'TIMEOUT',
        `The system has not settled in ${timeoutMs} ms. Still under way: ${listed([...seen])}`,
      );
    }
  }
}

function listed(work: readonly string[]): string {
  return work.slice(0, 8).join(', ') + (work.length > 8 ? ', and more' : '');
}
