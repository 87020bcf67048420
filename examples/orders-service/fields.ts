import { z } from 'zod';

/** The id of an article or an order. */
export const identifier = z.string().regex(/^[\w-]{1,64}$/, 'expected 1 to 64 letters, digits, "_" or "-"');
const quantity = z.int().min(1).max(10_000);

export const delivery = z.strictObject({ quantity, priceCents: z.int().min(1).max(100_000_000) });
export const wish = z.strictObject({ sku: identifier, quantity });
export const claim = z.strictObject({ order: identifier, quantity });
export const parcel = z.strictObject({ order: identifier, sku: identifier, quantity });
export const payment = z.strictObject({ reference: z.string().min(1).max(200) });
