import { barrier, type Claim, type Core, coreOf, type DbManager, PerdureError } from '@perdure/store';
import type { System } from '../api/system.ts';
import { Keyring } from '../encryption/keyring.ts';
import { families } from '../journal/layout.ts';
import { fits, freshProgress, replaceProgress } from '../projections/progress.ts';
import { Runtime } from '../runtime/runtime.ts';
import type { Settings } from './options.ts';
import { RunningSystem } from './system.ts';

/** Starts a system on an open store. An `owned` store is closed with it, or when it fails to start. */
export async function startSystem(db: DbManager, owned: boolean, settings: Settings): Promise<System> {
  const core = coreOf(db);
  let claim: Claim | undefined;
  try {
    claim = claimOn(core, db.backend);
    // The last system on this store may have left commits on their way.
    await barrier(core);
    for (const family of Object.values(families)) await core.openFamily(family);
    const keyring = await Keyring.open(core, settings.encryption);
    // Before any trim can run, so that it waits for these.
    for (const plan of core.readOnly ? [] : settings.projections.values()) {
      await replaceProgress(core, plan.name, (stored) => (fits(plan, stored) ? stored : freshProgress(plan)));
    }
    return new RunningSystem(db, owned, new Runtime(core, claim, keyring, settings)) as unknown as System;
  } catch (error) {
    claim?.release();
    if (owned) await db.stop().catch(() => {});
    throw error;
  }
}

function claimOn(core: Core, backend: string): Claim {
  if (core.capabilities.shared || core.readOnly) {
    const claim = {
      released: false,
      release(): void {
        claim.released = true;
      },
    };
    return claim;
  }
  const claim = core.claim();
  if (claim) return claim;
  throw new PerdureError(
    'CONFIG',
    `This ${backend} store has a system already, and takes one at a time: stop that one, or use sqlite or postgres`,
  );
}
