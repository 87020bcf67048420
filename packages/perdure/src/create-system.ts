import {
  type Codec,
  type RunningSystem,
  type RuntimeOptions,
  settingsOf,
  startSystem,
} from '@perdure/actors';
import { type DbManager, isManager } from '@perdure/store';
import type { StoreConfig } from './config/schema.ts';
import { openStore } from './open-store.ts';

export interface SystemOptions<Deps = undefined, Instances = Codec['type']['prototype']>
  extends RuntimeOptions<Deps, Instances> {
  /** A URL, a configuration or an open store. By default `PERDURE_STORE`, else `sqlite:./perdure-data`. */
  readonly store?: string | StoreConfig | DbManager;
}

/** Starts a system of actors on a store. */
export async function createSystem<Deps = undefined, Instances = Codec['type']['prototype']>(
  options: SystemOptions<Deps, Instances> = {},
): Promise<RunningSystem<Deps>> {
  const settings = settingsOf(options as RuntimeOptions<never>);
  const { store, clock } = options;
  if (isManager(store)) return startSystem(store, false, settings);
  return startSystem(await openStore(store, clock && { clock }), true, settings);
}
