import type { Meter } from '@opentelemetry/api';
import type { Readings } from '@perdure/actors';
import { LiveFigures } from './live-figures.ts';
import { StoredFigures } from './stored-figures.ts';

/** Of two values with the same labels an SDK keeps one, so all systems that share a meter report together. */
const figures = new WeakMap<Meter, readonly [LiveFigures, StoredFigures]>();

/** Has a system read whenever the SDK collects, until the result is called. Memory never waits for a store. */
export function observe(meter: Meter, readings: Readings): () => void {
  const both = figures.get(meter) ?? [new LiveFigures(meter), new StoredFigures(meter)];
  figures.set(meter, both);
  for (const each of both) each.add(readings);
  return () => {
    for (const each of both) each.remove(readings);
  };
}
