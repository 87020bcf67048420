import { z } from 'zod';

const whole = (min: number, max: number) =>
  z.string().regex(/^\d+$/, 'expected a whole number').transform(Number).pipe(z.number().min(min).max(max));

// PERDURE_STORE is not here, because createSystem reads it by itself.
const parsed = z
  .object({
    HOST: z.string().min(1).default('127.0.0.1'),
    PORT: whole(0, 65_535).default(3000),
    PAYMENT_TIMEOUT_MS: whole(1, 365 * 86_400_000).default(900_000),
    CARRIER_URL: z
      .url({ protocol: /^https?$/, error: 'expected an HTTP URL' })
      .transform((url) => url.replace(/\/$/, ''))
      .optional(),
    TRACKING_INTERVAL_MS: whole(1, 86_400_000).default(3_600_000),
  })
  .safeParse(process.env);

if (!parsed.success) {
  for (const { path, message } of parsed.error.issues) console.error(`${path.join()}: ${message}`);
  process.exit(2);
}

/** The settings, from the environment. */
export const config = parsed.data;
