import { EventEmitter } from 'node:events';
import { hasFakeTimers, microtask, systemClock } from '../clock.ts';
import type { AnyDriver } from '../concurrent-driver.ts';
import type { DbManager, StoreOptions, View } from '../contract.ts';
import type { Core } from '../core/core.ts';
import { Engine } from '../core/engine.ts';
import { assertFinished } from '../core/unfinished.ts';
import type { Awaitable, DriverContext } from '../driver.ts';
import { asPerdureError, describe, fromAnotherCopy, hasCode, isError, PerdureError } from '../errors.ts';
import { checkFormat, FORMAT_VERSION } from '../format.ts';
import { checkCount, checkOptions } from '../limits.ts';
import { resolveMachine } from '../machine.ts';
import { type Access, liveAccess, viewAccess } from './access.ts';
import { WriteBatch } from './batch.ts';
import { scopeOf } from './collection.ts';
import { listNames, listPrefixes } from './listing.ts';
import { Transactions } from './transactions.ts';

/** What all managers of one open store have in common. A wrapped store has several. */
interface Store {
  readonly engine: Engine;
  readonly events: EventEmitter;
  readonly accesses: WeakSet<Access>;
}

const internals = Symbol('perdure.internals');
type Manager = DbManager & { readonly [internals]?: { readonly store: Store; readonly core: Core } };

/** Opens a store on a driver. The options are trusted. */
export async function storeOn(
  openDriver: (context: DriverContext) => Awaitable<AnyDriver>,
  options: StoreOptions,
): Promise<DbManager> {
  const db = await storeToFillOn(openDriver, options);
  try {
    await assertFinished(coreOf(db));
    return db;
  } catch (error) {
    await db.stop().catch(() => {});
    throw hasCode(error, 'GET')
      ? new PerdureError('CREATE_STORE', `Cannot open the store: ${error.message}`, { cause: error.cause })
      : error;
  }
}

/** Opens a store even if it is marked as unfinished. Only for the commands that fill one. */
export async function storeToFillOn(
  openDriver: (context: DriverContext) => Awaitable<AnyDriver>,
  options: StoreOptions,
): Promise<DbManager> {
  const { durability = true, readOnly = false, clock = systemClock, sweepIntervalMs = 60_000 } = options;
  if (hasFakeTimers()) {
    throw new PerdureError(
      'CONFIG',
      'Fake timers had replaced those of node:timers when perdure was loaded, so no write would ever start: ' +
        'import perdure before you turn them on, or use manualClock() from perdure/testing',
    );
  }
  const events = new EventEmitter().setMaxListeners(0);
  let formatVersion = FORMAT_VERSION;
  const context: DriverContext = {
    durability,
    readOnly,
    machine: resolveMachine(options.machine),
    formatVersion: FORMAT_VERSION,
    checkFormat(version, where) {
      checkFormat(version, where);
      // A writer upgrades the store.
      if (readOnly) formatVersion = version;
    },
    emit(name, event) {
      // From a microtask, so that a listener's throw cannot break into the store's own work.
      if (events.listenerCount(name) > 0)
        microtask(() => events.listenerCount(name) && events.emit(name, event));
      else if (isError(event)) process.emitWarning(event);
    },
  };
  try {
    const driver = await openDriver(context);
    const engine = new Engine(driver, { ...context, formatVersion }, clock, sweepIntervalMs);
    return managerOf({ engine, events, accesses: new WeakSet() }, engine);
  } catch (error) {
    throw asPerdureError(error, 'CREATE_STORE', 'Cannot open the store');
  }
}

export function isManager(value: unknown): value is DbManager {
  return typeof value === 'object' && value !== null && (internals in value || isForeign(value));
}

/** Each copy of the package has a symbol of its own, since the insides of two versions need not match. */
function isForeign(db: unknown): boolean {
  return Object.getOwnPropertySymbols(Object(db)).some(
    ({ description }) => description === internals.description,
  );
}

export function coreOf(db: DbManager): Core {
  return internalsOf(db).core;
}

/** A second manager of the same store, whose reads and writes pass through what `wrap` returns. */
export function wrapManager(db: DbManager, wrap: (core: Core) => Core): DbManager {
  const { store, core } = internalsOf(db);
  return managerOf(store, wrap(core));
}

function internalsOf(db: Manager): { store: Store; core: Core } {
  const found = db?.[internals];
  if (found) return found;
  if (isForeign(db)) throw fromAnotherCopy('This store');
  throw new PerdureError('CONFIG', `Expected a store from openStore or createStore, not ${describe(db)}`);
}

function managerOf(store: Store, core: Core): Manager {
  const { engine, events, accesses } = store;
  const access = liveAccess(core);
  const transactions = new Transactions(core);
  accesses.add(access);
  return {
    [internals]: { store, core },
    backend: engine.backend,
    capabilities: engine.capabilities,
    ...scopeOf(access),
    batch: () => new WriteBatch(core, (other) => accesses.has(other)),
    async transaction(work, options = {}) {
      checkOptions(options, ['maxAttempts'], 'transaction', 'CONFIG');
      const { maxAttempts = 50 } = options;
      checkCount(maxAttempts, 'maxAttempts', 'CONFIG', 1);
      return transactions.run(work, maxAttempts);
    },
    view: () => openView(core),
    names: (page = {}) => listNames(core, page),
    async prefixes(name, page = {}) {
      // A listing is one read for each prefix, and a reader beside a busy writer would catch up for each.
      const snapshot = await core.snapshot();
      return listPrefixes(snapshot, name, page).finally(snapshot.release);
    },
    sweep: () => engine.sweep(),
    compact: () => engine.compact(),
    async backup(directory) {
      if (typeof directory === 'string' && directory.trim() !== '') return engine.backup(directory);
      throw new PerdureError('CONFIG', `backup takes the path of a directory, not ${describe(directory)}`);
    },
    stats: () => engine.stats(),
    on(name, listener) {
      if (name !== 'error' && name !== 'stall') {
        throw new PerdureError('CONFIG', `A store has no event ${describe(name)}: use error or stall`);
      }
      events.on(name, listener);
      return () => void events.off(name, listener);
    },
    stop: () => engine.stop(),
    [Symbol.asyncDispose]: () => engine.stop(),
  };
}

async function openView(core: Core): Promise<View> {
  const snapshot = await core.snapshot();
  let released = false;
  const release = (): void => {
    released = true;
    snapshot.release();
  };
  return {
    ...scopeOf(viewAccess(core, snapshot, () => released)),
    release,
    [Symbol.dispose]: release,
    [Symbol.asyncDispose]: async () => release(),
  };
}
