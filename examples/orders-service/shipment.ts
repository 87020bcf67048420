import { definePersistentActor, taskFailure } from 'perdure';
import { z } from 'zod';
import { BookParcel, booking, TrackParcel, whereabouts } from './carrier.ts';
import { config } from './config.ts';
import { parcel } from './fields.ts';

interface Progress {
  readonly state: 'booking' | 'booked' | 'delivered' | 'failed';
  readonly tracking?: string;
  /** The carrier's last word. */
  readonly status?: string;
  readonly reason?: string;
}

/** The parcel of a paid order, under the order's id: booked with the carrier, and then tracked until it arrives. */
export const Shipment = definePersistentActor({
  name: 'shipment',
  initial: (): Progress => ({ state: 'booking' }),
  events: {
    Requested: parcel,
    Booked: booking,
    Failed: z.object({ reason: z.string() }),
    Moved: whereabouts,
  },
  apply: {
    Requested: (progress) => progress,
    Booked: (_, { tracking }): Progress => ({ state: 'booked', tracking }),
    Failed: (_, { reason }): Progress => ({ state: 'failed', reason }),
    Moved: ({ tracking }, { status }): Progress => ({
      state: status === 'delivered' ? 'delivered' : 'booked',
      tracking,
      status,
    }),
  },
  commands: {
    book: parcel,
    booked: booking,
    notBooked: taskFailure,
    track: booking,
    tracked: whereabouts,
    notTracked: taskFailure,
    get: z.void(),
  },
  handle: {
    book(ctx, input): void {
      ctx.persist('Requested', input);
      ctx.run(BookParcel, input, { onDone: 'booked', onFail: 'notBooked' });
    },
    booked(ctx, input): void {
      ctx.persist('Booked', input);
      ctx.schedule('tracking', { everyMs: config.TRACKING_INTERVAL_MS }, 'track', input);
    },
    notBooked: (ctx, { code }) => ctx.persist('Failed', { reason: code }),
    track: (ctx, input): void => ctx.run(TrackParcel, input, { onDone: 'tracked', onFail: 'notTracked' }),
    tracked(ctx, { status }): void {
      // A slow answer may come after a later one.
      if (ctx.state.state === 'delivered' || status === ctx.state.status) return;
      ctx.persist('Moved', { status });
      if (status === 'delivered') ctx.cancel('tracking');
    },
    // Without it, each missed answer would be a dead letter.
    notTracked() {},
    get: (ctx) => (ctx.seq === 0 ? undefined : ctx.state),
  },
});
