import {
  type Aggregate,
  batched,
  type Cipher,
  type Codecs,
  clearText,
  type Journal,
  type Keyring,
} from '@perdure/journal';
import type { Change, Claim, Core, Done, Source } from '@perdure/store';

/** The store, as one system uses it. */
export class Storage implements Journal {
  readonly core: Core;
  readonly keyring: Keyring | undefined;
  readonly aggregates: ReadonlyMap<string, Aggregate>;
  readonly codecs: Codecs;
  /** Released when the system has stopped, after which nothing that it began can be stored. */
  readonly claim: Claim;
  /** Someone else may write to the store, so what is in memory must be checked against it. */
  readonly fenced: boolean;
  /** For small reads that many actors make at once. */
  readonly reads: Source;
  /** For what belongs to no single actor. */
  readonly systemCipher: Cipher;

  constructor({ core, keyring, aggregates, codecs }: Journal, claim: Claim) {
    this.core = core;
    this.keyring = keyring;
    this.aggregates = aggregates;
    this.codecs = codecs;
    this.claim = claim;
    this.fenced = core.capabilities.shared || core.readOnly;
    this.reads = batched(core);
    this.systemCipher = keyring?.system ?? clearText;
  }

  submit(change: Change, done: Done): void {
    this.core.submit({ ...change, claim: this.claim }, done);
  }
}
