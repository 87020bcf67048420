import { definePersistentActor } from 'perdure';
import { z } from 'zod';
import { raw } from '../support/raw.ts';

/** An actor that stores as many events as it is asked to. */
export function defineTally(name, snapshot) {
  return definePersistentActor({
    name,
    initial: () => 0,
    events: { Counted: z.number() },
    apply: { Counted: (count) => count + 1 },
    commands: { count: z.number() },
    snapshot,
    handle: {
      count(ctx, times) {
        for (let i = 0; i < times; i++) ctx.persist('Counted', ctx.state + 1);
        return ctx.state;
      },
    },
  });
}

export const Kept = defineTally('kept', { every: false });
export const Trimmed = defineTally('trimmed', { every: 10, trim: true });

/** How many records the feed has, and how many events they list. */
export async function feedSize(db) {
  const entries = await raw(db).entries('feed', '');
  const runs = entries
    .flatMap((entry) => (entry.value[0] === 0x5b ? JSON.parse(`${entry.value}`) : []))
    .filter(([first]) => typeof first === 'string');
  return { records: entries.length, listed: runs.reduce((sum, run) => sum + run[2], 0) };
}

/** For `injectFaults`: the commit is a step of a pass. */
export function rewritesFeed({ kind, names }) {
  return kind === 'commit' && names.includes('perdure_feed') && names.includes('perdure_meta');
}
