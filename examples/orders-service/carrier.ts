import { defineTask, Refusal } from 'perdure';
import { z } from 'zod';
import { config } from './config.ts';
import { identifier, parcel } from './fields.ts';

export const booking = z.object({ tracking: identifier });
export const whereabouts = z.object({ status: z.string().min(1).max(200) });

async function call(path: string, init: RequestInit): Promise<unknown> {
  const response = await fetch(`${config.CARRIER_URL}/${path}`, init);
  const text = await response.text();
  // Asking again would not change this answer. Any other failure may pass, so it is retried.
  if (response.status === 422) throw new Refusal('REFUSED', 'The carrier does not take this parcel');
  if (!response.ok) throw new Error(`The carrier answered ${response.status}`);
  return JSON.parse(text);
}

/** It may run more than once, but always with the same key, so the carrier sends one parcel. */
export const BookParcel = defineTask({
  name: 'book-parcel',
  input: parcel,
  timeoutMs: 10_000,
  concurrency: 10,
  async run(input, { key, signal }) {
    const headers = { 'Content-Type': 'application/json', 'Idempotency-Key': key };
    return booking.parse(
      await call('parcels', { method: 'POST', headers, body: JSON.stringify(input), signal }),
    );
  },
});

/** It is not retried, since the shipment's timer asks again anyway. */
export const TrackParcel = defineTask({
  name: 'track-parcel',
  input: booking,
  retry: { type: 'immediate', limit: 0 },
  timeoutMs: 10_000,
  rate: { limit: 50, perMs: 1000 },
  run: async ({ tracking }, { signal }) => whereabouts.parse(await call(`parcels/${tracking}`, { signal })),
});
