import type { Attributes, Histogram, Meter } from '@opentelemetry/api';
import type { Ending } from '@perdure/actors';
import { OUTCOME, type Sort, STATUS } from './conventions.ts';

/** In seconds. The SDK's own bounds suit milliseconds. */
const BOUNDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120];

/** The histograms. They count every operation, whether its trace is sampled or not. */
export class Durations {
  readonly #histograms: Partial<Record<Sort['kind'], Histogram>>;
  readonly #labels = new Map<Sort, Map<string | number, Attributes>>();

  constructor(meter: Meter) {
    const histogram = (name: string, description: string): Histogram =>
      meter.createHistogram(`perdure.${name}.duration`, {
        description,
        unit: 's',
        advice: { explicitBucketBoundaries: BOUNDS },
      });
    this.#histograms = {
      request: histogram('request', 'From the arrival of an HTTP request until the start of its answer'),
      command: histogram('command', 'From the arrival of a command until its answer'),
      commit: histogram('commit', "From the submitting of an actor's writes until they are synced"),
      recovery: histogram('recovery', 'The loading of an actor from the store'),
      attempt: histogram('task', 'One attempt of a task'),
      consumer: histogram('consumer', "One call of a consumer's handler"),
    };
  }

  record(sort: Sort, ending: Ending, ms: number): void {
    this.#histograms[sort.kind]?.record(ms / 1000, this.#labelsOf(sort, ending));
  }

  #labelsOf(sort: Sort, { outcome, status }: Ending): Attributes | undefined {
    // All actors share a sync, so their type says little about its time, and an SDK is much quicker with no labels.
    if (sort.kind === 'commit') return outcome === 'ok' ? undefined : { [OUTCOME]: outcome };
    let byEnding = this.#labels.get(sort);
    if (byEnding === undefined) {
      byEnding = new Map();
      this.#labels.set(sort, byEnding);
    }
    let labels = byEnding.get(status ?? outcome);
    if (labels === undefined) {
      // Not the code: that of a `Refusal` is the user's text, and may hold an id.
      labels = { ...sort.attributes, ...(status ? { [STATUS]: status } : { [OUTCOME]: outcome }) };
      byEnding.set(status ?? outcome, labels);
    }
    return labels;
  }
}
