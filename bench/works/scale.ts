import { createSystem, type StoreConfig } from 'perdure';
import { ACTORS, actorOf, CALLERS, defineAccount, paymentOf, storeOf } from '../account.ts';
import {
  bytesIn,
  confirm,
  each,
  liveBytes,
  type Measured,
  median,
  peakRssMb,
  type Setting,
  timed,
} from '../measure.ts';
import { commands } from './commands.ts';
import { plant, sizeOf } from './seeds.ts';

const Account = defineAccount();

/** On a store that is full already: starting, waking actors that have a snapshot, and the usual load. */
export async function filled(setting: Setting, seed: 'small' | 'large'): Promise<Measured> {
  const { actors, events } = sizeOf(seed, setting);
  plant(seed, setting);
  const options = { store: storeOf('lsm', setting), actors: [Account] };
  const starts: number[] = [];
  // The first start also loads the engine's code.
  for (let i = 0; i < 6; i++) {
    const before = performance.now();
    await using _system = await createSystem(options);
    if (i > 0) starts.push(performance.now() - before);
  }
  const wakes: number[] = [];
  {
    await using system = await createSystem(options);
    for (let n = 0; n < Math.min(actors, 2000); n++) {
      const ref = system.ref(Account, `${actorOf(n, actors)}`);
      wakes.push(await timed(async () => confirm('events', await ref.ask('count'), events / actors)));
    }
  }
  const stride = Math.floor(actors / Math.ceil(ACTORS * setting.scale));
  return {
    [`start/${seed}`]: { ms: median(starts) },
    [`wake/${seed}`]: { ms: median(wakes) },
    [`filled/${seed}`]: await commands(setting, { backend: 'lsm', stride }),
  };
}

/** One command each for a million actors, with the default passivation. */
export async function manyActors(setting: Setting): Promise<Measured> {
  const count = Math.ceil(1_000_000 * setting.scale);
  const store = { ...storeOf('lsm', setting), machine: 'small' } as StoreConfig;
  const system = await createSystem({ store, actors: [Account] });
  const before = liveBytes();
  const ms = await timed(() =>
    each(count, CALLERS, (n) => system.ref(Account, `${actorOf(n, count)}`).ask('deposit', paymentOf(n))),
  );
  const rssMb = peakRssMb();
  const bytesPerActor = (liveBytes() - before) / (await system.metrics()).activeActors;
  await system.stop();
  await using reopened = await createSystem({ store, actors: [Account] });
  let stored = 0;
  for await (const { seq } of reopened.feed()) if (seq === 1) stored++;
  confirm('actors', stored, count);
  return {
    million: {
      perSecond: (count * 1000) / ms,
      rssMb,
      bytesPerActor,
      bytesPerEvent: bytesIn(setting.directory) / count,
    },
  };
}
