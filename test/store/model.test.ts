import * as fc from 'fast-check';
import { openStore } from 'perdure';
import { manualClock } from 'perdure/testing';
import { expect, test } from 'vitest';
import { backends, freshUrl } from '../support/stores.ts';
import { Model, ModelError } from './model.ts';
import { pickSeed } from './random.ts';

/** Memory is quick, so it searches the shared logic furthest. Set `RUNS` for a longer search. */
const runsOn = (backend) => Number(process.env.RUNS ?? (backend === 'memory' ? 300 : 10));

// Few names, prefixes and keys, so that operations meet, and each chosen to be mistaken for a neighbour.
const names = ['items', 'Items'];
const prefixes = ['', 'a', 'a\0'];
const key = fc.constantFrom('', '\0', 'a', 'a\0', 'b', '\uff5e', '\u{1f600}');
const anyPlace = fc.tuple(fc.constantFrom(...names), fc.constantFrom(...prefixes));
const place = fc.oneof({ weight: 2, arbitrary: fc.constant(['items', 'a']) }, anyPlace);
const value = fc
  .tuple(fc.constantFrom(0, 1, 1, 3000), fc.nat(2))
  .map(([size, byte]) => new Uint8Array(size).fill(byte));
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const ttl = fc.record({ ttlMs: maybe(fc.constantFrom(1, 10, 100, 100_000)) });
const sides = { gt: key, gte: key, lt: key, lte: key };
const bounds = fc.oneof(
  fc.constant({}),
  ...Object.keys(sides).map((name) => fc.record({ [name]: key })),
  fc.record(sides, { requiredKeys: [] }),
);
const range = fc
  .tuple(bounds, fc.boolean(), maybe(fc.nat(3)))
  .map(([within, reverse, limit]) => ({ ...within, reverse, limit }));

/** A method of a collection or a state, with its arguments. */
const call = (kind, method, ...args) =>
  fc.record({ kind: fc.constant(kind), place, method: fc.constant(method), args: fc.tuple(...args) });
const put = fc.oneof(
  { weight: 4, arbitrary: call('Collection', 'put', key, value, ttl) },
  call('State', 'put', value, ttl),
);
const del = fc.oneof(call('Collection', 'del', key), call('State', 'del'));
const read = fc.oneof(
  ...['get', 'find', 'entry'].flatMap((method) => [call('Collection', method, key), call('State', method)]),
  ...['iter', 'keys'].map((method) => call('Collection', method, range)),
  call('Collection', 'last'),
  call('Collection', 'getMany', fc.array(key, { maxLength: 3 })),
  call('Collection', 'getByRange', maybe(key), fc.integer({ min: -3, max: 3 })),
);
const anyCall = fc.oneof(
  put,
  put,
  put,
  read,
  read,
  del,
  fc.oneof(call('Collection', 'purge', bounds), call('State', 'purge')),
);
const condition = fc.oneof(
  ...['ifAbsent', 'ifPresent'].flatMap((method) => [call('Collection', method, key), call('State', method)]),
  call('Collection', 'ifEquals', key, value),
  call('Collection', 'ifLast', maybe(key)),
);
const batch = fc.array(fc.oneof(put, put, del, condition), { maxLength: 4 });
const step = (op, fields = {}) => fc.record({ op: fc.constant(op), ...fields });
const operation = fc.oneof(
  { weight: 12, arbitrary: step('call', { call: anyCall }) },
  { weight: 4, arbitrary: step('batches', { batches: fc.array(batch, { minLength: 1, maxLength: 4 }) }) },
  {
    weight: 3,
    arbitrary: step('transaction', {
      calls: fc.array(fc.oneof({ weight: 5, arbitrary: anyCall }, fc.constantFrom('savepoint', 'rollback'))),
      throws: fc.boolean(),
    }),
  },
  { weight: 2, arbitrary: step('jump', { ms: fc.constantFrom(1, 9, 90, 60_000) }) },
  { weight: 2, arbitrary: step('readView', { call: read }) },
  step('view'),
  fc.constantFrom({ op: 'sweep' }, { op: 'sweep' }, { op: 'compact' }),
  fc.constantFrom({ op: 'reopen' }, { op: 'follow' }),
);

/** The result of some work, or the code that it failed with. */
async function settle(work) {
  try {
    const result = await work();
    return { result: result?.next ? await Array.fromAsync(result) : result };
  } catch (error) {
    if (error.name !== 'PerdureError' && !(error instanceof ModelError)) throw error;
    return { code: error.code };
  }
}

const handleOf = (scope, { kind, place }) => scope[`create${kind}`](...place);
const invoke = (scope, call) => settle(async () => (await handleOf(scope, call))[call.method](...call.args));

/** Each works on a store and on the model alike, and gives all that it saw. */
const operations = {
  call: ({ db }, { call }) => invoke(db, call),
  async batches({ db }, { batches }) {
    const built = [];
    for (const calls of batches) {
      built.push(db.batch());
      for (const call of calls) built.at(-1)[call.method](await handleOf(db, call), ...call.args);
    }
    // Together, so that they share a commit, in which each must see those before it.
    return Promise.all(built.map((each) => settle(() => each.commit())));
  },
  async transaction({ db }, { calls, throws }) {
    const seen = [];
    const work = async (tx) => {
      const savepoints = [tx.savepoint()];
      for (const call of calls) {
        if (call === 'savepoint') savepoints.push(tx.savepoint());
        else if (call === 'rollback') (savepoints.length > 1 ? savepoints.pop() : savepoints[0]).rollback();
        else seen.push(await invoke(tx, call));
      }
      if (throws) throw new ModelError('GIVEN_UP');
    };
    return [await settle(() => db.transaction(work)), seen];
  },
  jump: ({ clock }, { ms }) => clock.advance(ms),
  async view(side) {
    side.view?.release();
    side.view = await side.db.view();
  },
  readView: ({ view }, { call }) => view && invoke(view, call),
  // The count depends on what the background sweep has already taken.
  sweep: async ({ db }) => void (await db.sweep()),
  // Beside a view, a backend with files waits and then refuses, which compaction.test.ts covers.
  compact(side) {
    side.view?.release();
    side.view = undefined;
    return side.db.compact();
  },
  async reopen(side) {
    side.view?.release();
    side.view = undefined;
    side.db = await side.reopen(side.db);
  },
  async follow({ db, openReader }) {
    if (!db.capabilities?.persistent) return operations.contents({ db });
    await using reader = await openReader();
    return await operations.contents({ db: reader });
  },
  async contents({ db }) {
    const all = [];
    for (const name of names) {
      all.push(await db.prefixes(name), await db.prefixes(name, { of: 'states' }));
      for (const place of prefixes.map((prefix) => [name, prefix])) {
        all.push(await invoke(db, { kind: 'Collection', place, method: 'iter', args: [] }));
        all.push(await invoke(db, { kind: 'State', place, method: 'entry', args: [] }));
      }
    }
    return all;
  },
};

test.each(backends)(
  '%s behaves like a plain model under random operations, reopenings and clock jumps',
  async (backend) => {
    const matchesModel = async (steps) => {
      const url = await freshUrl(backend);
      const [clock, modelClock] = [manualClock(), manualClock()];
      const reopen = async (db) => {
        if (!db.capabilities.persistent) return db;
        await db.stop();
        return openStore(url, { clock });
      };
      const openReader = () => openStore(url, { clock, readOnly: true });
      const real = { db: await openStore(url, { clock }), clock, reopen, openReader };
      const plain = { db: new Model(modelClock), clock: modelClock, reopen: (db) => db };
      try {
        for (const [i, step] of [
          ...steps,
          { op: 'contents' },
          { op: 'follow' },
          { op: 'reopen' },
          { op: 'contents' },
        ].entries()) {
          const expected = await operations[step.op](plain, step);
          expect(await operations[step.op](real, step), `step ${i}, ${step.op}`).toEqual(expected);
        }
      } finally {
        await real.db.stop();
      }
    };
    const steps = fc.array(operation, { maxLength: 120, size: 'max' });
    await fc.assert(fc.asyncProperty(steps, matchesModel), {
      seed: pickSeed(`model ${backend}`),
      numRuns: runsOn(backend),
    });
  },
);
