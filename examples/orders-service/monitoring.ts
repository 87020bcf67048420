import { setTimeout as sleep } from 'node:timers/promises';
import { Hono } from 'hono';
import type { Metrics, ProjectionStatus, System } from 'perdure';
import { Refusal } from './requests.ts';

/** The store waits much longer for a server to come back than a probe does. */
const PROBE_MS = 2000;
const gauges = ['activeActors', 'pendingCommands', 'position'];

/** `/health` and `/metrics`. Both read the store, and give 503 while it is out of reach. */
export function monitoring(system: System): Hono {
  async function probe(): Promise<Metrics> {
    const metrics = await Promise.race([system.metrics(), sleep(PROBE_MS, undefined, { ref: false })]);
    if (metrics === undefined) throw new Refusal(503, undefined, 'The store does not answer');
    return metrics;
  }

  return new Hono()
    .get('/health', async (c) => {
      // A stuck projection is stuck in every instance, so it is no reason to take this one out of service.
      const states = Object.entries((await probe()).projections).map(([name, { state }]) => [name, state]);
      return c.json({ status: 'ok', projections: Object.fromEntries(states) });
    })
    .get('/metrics', async (c) =>
      c.body(prometheus(await probe()), 200, { 'Content-Type': 'text/plain; version=0.0.4; charset=utf-8' }),
    );
}

function prometheus({ projections, ...figures }: Metrics): string {
  const lines = Object.entries(figures).flatMap(([field, value]) => {
    const name = `perdure_${field.replace(/[A-Z]/g, '_$&').toLowerCase()}`;
    return gauges.includes(field)
      ? [`# TYPE ${name} gauge`, `${name} ${value}`]
      : [`# TYPE ${name}_total counter`, `${name}_total ${value}`];
  });
  const ofEach = (name: string, value: (status: ProjectionStatus) => number): string[] => [
    `# TYPE ${name} gauge`,
    ...Object.entries(projections).map(
      ([label, status]) => `${name}{projection="${label}"} ${value(status)}`,
    ),
  ];
  lines.push(
    ...ofEach('perdure_projection_lag', ({ lag }) => lag),
    ...ofEach('perdure_projection_running', ({ state }) => Number(state === 'running')),
  );
  return `${lines.join('\n')}\n`;
}
