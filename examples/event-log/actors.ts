import { hash } from 'node:crypto';
import { definePersistentActor } from 'perdure';
import { z } from 'zod';

/** `position` counts the events of the file from 1. It tells a row that is sent again from an equal row. */
const performed = z.object({ position: z.number().int().positive(), activity: z.string().min(1) });

export type Performed = z.infer<typeof performed>;

/** One case of the log. Its state is a summary, which does not grow with the length of the case. */
export const Case = definePersistentActor({
  name: 'case',
  initial: () => ({
    position: 0,
    length: 0,
    last: '',
    /** A hash of the sequence of activities. */
    variant: '',
    /** For each activity of the case, how often each other one came next. */
    steps: new Map<string, Map<string, number>>(),
  }),
  events: { Performed: performed },
  apply: {
    Performed({ length, last, variant, steps }, { position, activity }) {
      const next = steps.get(last);
      next?.set(activity, (next.get(activity) ?? 0) + 1);
      if (!steps.has(activity)) steps.set(activity, new Map());
      const extended = hash('sha256', `${variant}:${activity}`, 'base64');
      return { position, length: length + 1, last: activity, variant: extended, steps };
    },
  },
  commands: { record: z.array(performed), summary: z.void() },
  handle: {
    /** Gives the number of events that were new. */
    record(ctx, events) {
      const fresh = events.filter(({ position }) => position > ctx.state.position);
      for (const event of fresh) ctx.persist('Performed', event);
      return fresh.length;
    },
    summary: (ctx) => ctx.state,
  },
});

/** The events after `from` and up to `to`. `digest` covers the whole log up to `to`. */
const chunk = z.object({ file: z.string(), from: z.number(), to: z.number(), digest: z.string() });

export type Chunk = z.infer<typeof chunk>;

/** Which log the store holds. The last chunk that was begun may be stored in part; all before it are whole. */
export const Import = definePersistentActor({
  name: 'import',
  initial: (): Chunk => ({ file: '', from: 0, to: 0, digest: '' }),
  events: { Begun: chunk },
  apply: { Begun: (_, begun) => begun },
  commands: { begin: chunk, lastChunk: z.void() },
  handle: {
    /** Gives false if another process has begun a chunk in the meantime. */
    begin(ctx, next) {
      if (next.from !== ctx.state.to) return false;
      ctx.persist('Begun', next);
      return true;
    },
    lastChunk: (ctx) => ctx.state,
  },
});
