import { clearTimeout, setTimeout } from 'node:timers';
import type { Attributes, BatchObservableResult, Meter, Observable } from '@opentelemetry/api';
import type { Readings } from '@perdure/actors';
import { PROJECTION, TASK } from './conventions.ts';

type Stored = Awaited<ReturnType<Readings['stored']>>;

interface Gauge {
  readonly name: string;
  readonly description: string;
  readonly unit?: string;
  /** The attribute that tells its series apart, if it has several. */
  readonly label?: string;
  /** Which of two systems' values counts. By default the higher, which is the worse. */
  readonly worst?: (a: number, b: number) => number;
  read(stored: Stored): number | [series: string, value: number][];
}

/** Far less than a store waits for its server to come back, and more than a read-only one waits for positions. */
const PATIENCE_MS = 3000;

const GAUGES: readonly Gauge[] = [
  { name: 'position', description: 'The position of the last event', read: ({ position }) => position },
  {
    name: 'projection.lag',
    description: 'How many events a projection is behind',
    label: PROJECTION,
    read: ({ projections }) => Object.entries(projections).map(([name, { lag }]) => [name, lag]),
  },
  {
    name: 'projection.running',
    description: '1 if a projection is running, and 0 if it is stuck or replaced',
    label: PROJECTION,
    worst: Math.min,
    read: ({ projections }) =>
      Object.entries(projections).map(([name, { state }]) => [name, Number(state === 'running')]),
  },
  { name: 'timer.overdue', description: 'Timers that are due', read: ({ timers }) => timers.count },
  {
    name: 'timer.lag',
    description: 'For how long the first timer has been due',
    unit: 's',
    read: ({ timers }) => timers.lagMs / 1000,
  },
  {
    name: 'task.overdue',
    description: 'Requests for a task that are due, and not running',
    label: TASK,
    read: ({ tasks }) => Array.from(tasks, ([name, { count }]) => [name, count]),
  },
  {
    name: 'task.lag',
    description: 'For how long the first such request has been due',
    unit: 's',
    label: TASK,
    read: ({ tasks }) => Array.from(tasks, ([name, { lagMs }]) => [name, lagMs / 1000]),
  },
  {
    name: 'stored_dead_letters',
    description: 'Dead letters that wait for a retry or a discard',
    read: ({ deadLetters }) => deadLetters,
  },
];

/** The figures that take reads of a store. They are the store's, so systems that share one are not added up. */
export class StoredFigures {
  readonly #systems = new Set<Readings>();
  readonly #up: Observable;
  readonly #gauges: { gauge: Gauge; instrument: Observable; seen: Set<string> }[];
  /** So that the reads of a store that does not answer do not pile up. */
  readonly #reading = new WeakMap<Readings, Promise<Stored | undefined>>();

  constructor(meter: Meter) {
    this.#up = meter.createObservableGauge('perdure.store.up', {
      description: '1 if the store has answered, and 0 if the figures that are read from it are out of date',
    });
    this.#gauges = GAUGES.map((gauge) => {
      const { name, description, unit } = gauge;
      const instrument = meter.createObservableGauge(`perdure.${name}`, { description, unit });
      return { gauge, instrument, seen: new Set() };
    });
    const instruments = [this.#up, ...this.#gauges.map(({ instrument }) => instrument)];
    meter.addBatchObservableCallback((result) => this.#observe(result), instruments);
  }

  add(readings: Readings): void {
    this.#systems.add(readings);
  }

  remove(stopped: Readings): void {
    this.#systems.delete(stopped);
  }

  async #observe(result: BatchObservableResult): Promise<void> {
    const all = await Promise.all(Array.from(this.#systems, (readings) => this.#read(readings)));
    const answers = all.filter((stored) => stored !== undefined);
    const isUp = answers.length > 0 && answers.length === all.length;
    result.observe(this.#up, Number(isUp));
    for (const { gauge, instrument, seen } of this.#gauges) {
      const values = worstOf(gauge, answers);
      // An SDK may repeat the last value of a series, as it would that of a task whose queue has run empty.
      if (isUp) for (const series of seen) values.set(series, values.get(series) ?? 0);
      for (const [series, value] of values) {
        const labels: Attributes = gauge.label ? { [gauge.label]: series } : {};
        seen.add(series);
        result.observe(instrument, value, labels);
      }
    }
  }

  /** Undefined if the store fails, or takes too long. */
  #read(readings: Readings): Promise<Stored | undefined> {
    const reading =
      this.#reading.get(readings) ??
      readings
        .stored()
        .catch(() => undefined)
        .finally(() => this.#reading.delete(readings));
    this.#reading.set(readings, reading);
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, PATIENCE_MS, undefined);
      void reading.then(resolve).finally(() => clearTimeout(timer));
    });
  }
}

function worstOf({ read, worst = Math.max }: Gauge, answers: readonly Stored[]): Map<string, number> {
  const values = new Map<string, number>();
  for (const found of answers.map(read)) {
    for (const [series, value] of typeof found === 'number' ? [['', found] as const] : found)
      values.set(series, worst(value, values.get(series) ?? value));
  }
  return values;
}
