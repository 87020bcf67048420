import type { Address, Driver, Row, RowWrite } from './driver.ts';

/**
 * Something that a commit rests on, in the driver's bytes. A `value` of one byte stands for any that starts with it.
 *
 * - `value`: the row at the address has this value, or there is none.
 * - `tail`: the same, and no later key is in its prefix.
 * - `live`: there is a row at the address, and it has not expired at this time, given as in its envelope.
 * - `span`: the rows from `key` up to `lt` have this digest: the SHA-256 of the SHA-256 of each key and value, in order.
 */
export interface Premise extends Address {
  readonly kind: 'value' | 'tail' | 'live' | 'span';
  readonly value: Uint8Array | undefined;
  readonly lt?: string;
}

/** A group, as it would be stored if its premises hold. */
export interface Proposal {
  /** Whoever has one of these names goes first. Nobody else gets one until the commit has ended. */
  readonly locks: readonly string[];
  readonly premises: readonly Premise[];
  /** In order. One that is `appended` takes no lock, and gets a number as its key that is above all earlier ones. */
  readonly writes: readonly (RowWrite & { readonly appended?: boolean })[];
  /** Wait for the locks for as long as a write may, and not for a moment only. */
  readonly patient: boolean;
}

/** A premise that does not hold, with what is there instead, if that is one small row or none. */
export interface Refutation {
  readonly index: number;
  readonly found: readonly Row[] | undefined;
}

/** Why nothing was stored. `busy` may be empty, if something other than a commit is in the way. */
export type Objection = { readonly refuted: readonly Refutation[] } | { readonly busy: readonly string[] };

/** A backend on a server, where commits do not take turns: each is one request, judged and stored there. */
export interface ConcurrentDriver extends Omit<Driver, 'begin'> {
  /** Gives nothing once it is stored. Throws as `DriverWriter.commit` does. Several may be under way. */
  propose(proposal: Proposal): Promise<Objection | undefined>;
}

export type AnyDriver = Driver | ConcurrentDriver;
