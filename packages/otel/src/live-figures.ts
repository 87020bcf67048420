import type { Meter, Observable } from '@opentelemetry/api';
import type { Readings } from '@perdure/actors';

type Figure = keyof ReturnType<Readings['live']>;

const LEVELS = {
  activeActors: 'Actors in memory',
  pendingCommands: 'Commands that are queued, running or committing',
};

const COUNTS: Record<Exclude<Figure, keyof typeof LEVELS>, string> = {
  commands: 'Asks and tells that ran',
  failedCommands: 'Asks and tells that ended in an error',
  events: 'Events that were stored',
  snapshots: 'Snapshots that were stored',
  conflicts: "Commits that met another writer's, and were decided again",
  recoveries: 'Loads of an actor from the store',
  passivations: 'Actors that left memory',
  restarts: 'Restarts of an actor after a fault',
  timersFired: 'Timers that took effect',
  sendsDelivered: 'Sends that took effect',
  taskAttempts: 'Attempts of tasks that were started',
  tasksDone: 'Tasks that ended with an output',
  tasksFailed: 'Tasks that failed for good',
  deadLetters: 'Dead letters that were made',
  hungHandlers: 'Runs of a handler that had not ended after askTimeoutMs',
};

/** The figures that systems have in memory, each as the sum over those systems. */
export class LiveFigures {
  readonly #systems = new Set<Readings>();
  /** The counts of the systems that have stopped, since a counter must never fall. */
  readonly #kept = new Map<Figure, number>();

  constructor(meter: Meter) {
    const instruments = new Map<Figure, Observable>();
    for (const [figure, description] of Object.entries(COUNTS))
      instruments.set(figure as Figure, meter.createObservableCounter(nameOf(figure), { description }));
    for (const [figure, description] of Object.entries(LEVELS))
      instruments.set(figure as Figure, meter.createObservableGauge(nameOf(figure), { description }));
    meter.addBatchObservableCallback(
      (result) => {
        const all = Array.from(this.#systems, (readings) => readings.live());
        for (const [figure, instrument] of instruments) {
          const total = all.reduce((sum, live) => sum + live[figure], this.#kept.get(figure) ?? 0);
          result.observe(instrument, total);
        }
      },
      [...instruments.values()],
    );
  }

  add(readings: Readings): void {
    this.#systems.add(readings);
  }

  remove(stopped: Readings): void {
    this.#systems.delete(stopped);
    const live = stopped.live();
    for (const figure of Object.keys(COUNTS) as Figure[])
      this.#kept.set(figure, (this.#kept.get(figure) ?? 0) + live[figure]);
  }
}

function nameOf(figure: string): string {
  return `perdure.${figure.replace(/[A-Z]/g, '_$&').toLowerCase()}`;
}
