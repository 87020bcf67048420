import { fork } from 'node:child_process';
import { on, once } from 'node:events';
import { join } from 'node:path';
import { type Figures, type Measured, median, type Setting } from '../measure.ts';
import type { Mode } from './telemetry-instance.ts';

const MODES: readonly Mode[] = ['off', 'traces', 'metrics'];
const SLICES = 20;

function instance(mode: Mode, setting: Setting) {
  const child = fork(join(import.meta.dirname, 'telemetry-instance.ts'));
  const exited = once(child, 'exit');
  const answers = on(child, 'message', { close: ['exit'] });
  const fail = (): never => {
    throw new Error(`The instance "${mode}" has failed`);
  };
  child.send({ mode, setting: { ...setting, directory: join(setting.directory, mode) } });
  return {
    mode,
    rates: [] as number[],
    send: (seconds: number) => child.send(seconds),
    answer: async (): Promise<Figures> => (await answers.next()).value?.[0] ?? fail(),
    async end(): Promise<void> {
      child.send(0);
      if ((await exited)[0] !== 0) fail();
    },
  };
}

/** The commands of `many/lsm`. The machine varies by more than telemetry costs, so the three take turns in short slices. */
export async function telemetry(setting: Setting): Promise<Measured> {
  const instances = MODES.map((mode) => instance(mode, setting));
  await Promise.all(instances.map(({ answer }) => answer()));
  for (let slice = 0; slice < SLICES; slice++) {
    // Each follows both others in turn, since a store goes on compacting after its slice.
    for (const { send, answer, rates } of slice % 2 === 0
      ? instances
      : ([instances[0], instances[2], instances[1]] as typeof instances)) {
      send(setting.seconds / SLICES);
      rates.push((await answer()).perSecond ?? 0);
    }
  }
  await Promise.all(instances.map(({ end }) => end()));
  return Object.fromEntries(
    instances.map(({ mode, rates }) => [`otel-${mode}/lsm`, { perSecond: median(rates) }]),
  );
}
