import { wrapManager } from '../api/manager.ts';
import { sleep } from '../clock.ts';
import type { DbManager } from '../contract.ts';
import { type Change, type Core, commit, isWriting, type Source } from '../core/core.ts';
import { tags } from '../core/envelope.ts';
import type { Address } from '../driver.ts';
import { asPerdureError, PerdureError } from '../errors.ts';
import { RESERVED_PREFIX } from '../limits.ts';

/** A read or a commit that is about to happen. */
export interface Operation {
  readonly kind: 'read' | 'commit';
  /** The names that it touches. Actors use names that start with `perdure_`. */
  readonly names: readonly string[];
  /** The prefixes that it touches. An actor's is `<type>/<id>`. */
  readonly prefixes: readonly string[];
}

/** What happens to an operation. */
export interface Fault {
  /** Holds it back for some milliseconds, or until the promise settles. Later operations may overtake it. */
  readonly delay?: number | Promise<unknown>;
  /**
   * `before`: nothing is stored, and the code is `STORE`. `after`: all is stored, yet the code is
   * `OUTCOME_UNKNOWN`. A read fails with `GET` either way.
   */
  readonly fail?: 'before' | 'after';
}

/** Wraps a store so that `decide` can delay or fail each read and commit. Wrappers can be stacked. */
export function injectFaults(db: DbManager, decide: (operation: Operation) => Fault | undefined): DbManager {
  const read = async <T>(places: readonly Place[], call: () => Promise<T>): Promise<T> => {
    const { delay, fail } = decide(operationOn('read', places)) ?? {};
    if (delay !== undefined) await hold(delay);
    if (fail) throw new PerdureError('GET', 'The read failed: injected fault');
    return call();
  };
  const faulty = (source: Source): Source => ({
    get: (addresses) => read(addresses, () => source.get(addresses)),
    scan: (ranges) => read(ranges, () => source.scan(ranges)),
    prefixes: (family, gte, limit) => source.prefixes(family, gte, limit),
    families: () => source.families(),
  });
  const write = async (core: Core, change: Change): Promise<void> => {
    // What is numbered apart belongs to an earlier commit, and on other backends is part of that.
    const { delay, fail } =
      (isWriting(change) && !change.apart && decide(operationOn('commit', change.writes))) || {};
    if (delay !== undefined) await hold(delay);
    if (fail === 'before') throw new PerdureError('STORE', 'Nothing was stored: injected fault');
    await commit(core, change);
    if (fail === 'after') {
      throw new PerdureError('OUTCOME_UNKNOWN', 'The write may or may not be stored: injected fault');
    }
  };

  return wrapManager(db, (core) => ({
    ...faulty(core),
    capabilities: core.capabilities,
    readOnly: core.readOnly,
    concurrent: core.concurrent,
    clock: core.clock,
    overlaps: () => core.overlaps(),
    assertOpen: () => core.assertOpen(),
    openFamily: (name) => core.openFamily(name),
    claim: () => core.claim(),
    async snapshot() {
      const snapshot = await core.snapshot();
      return { ...faulty(snapshot), release: snapshot.release };
    },
    submit(change, done) {
      write(core, change).then(
        () => done(),
        (error: unknown) => done(asPerdureError(error, 'STORE', 'The fault rule threw')),
      );
    },
  }));
}

function hold(delay: number | Promise<unknown>): Promise<unknown> {
  return Promise.allSettled([typeof delay === 'number' ? sleep(delay) : delay]);
}

type Place = Pick<Address, 'family' | 'prefix'>;

function operationOn(kind: Operation['kind'], places: readonly Place[]): Operation {
  const own = ({ family, prefix }: Place): string =>
    family.startsWith(RESERVED_PREFIX) ? prefix : prefix.slice(tags.collections.length);
  return {
    kind,
    names: [...new Set(places.map(({ family }) => family))],
    prefixes: [...new Set(places.map(own))],
  };
}
