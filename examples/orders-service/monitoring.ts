import { setTimeout as sleep } from 'node:timers/promises';
import type { Attributes } from '@opentelemetry/api';
import { PrometheusExporter, PrometheusSerializer } from '@opentelemetry/exporter-prometheus';
import { MeterProvider } from '@opentelemetry/sdk-metrics';
import { Hono } from 'hono';
import type { Metrics, System } from 'perdure';
import { openTelemetry } from 'perdure/otel';
import { Refusal } from './requests.ts';

/** The store waits much longer for a server to come back than a probe does. */
const PROBE_MS = 2000;

// The service's own port serves the metrics, so the exporter opens none.
const reader = new PrometheusExporter({ preventServerStart: true });
const serializer = new PrometheusSerializer(undefined, false, undefined, true, true);

/** Gives `projection="sales"`, in the place of `perdure_projection="sales"`. */
function shortLabels(labels: Attributes): Attributes {
  return Object.fromEntries(
    Object.entries(labels).map(([name, value]) => [name.replace('perdure.', ''), value]),
  );
}

const views = [{ instrumentName: 'perdure.projection.*', attributesProcessors: [{ process: shortLabels }] }];

/** For `createSystem`. Its spans go to the global tracer provider, if one is registered. */
export const telemetry = openTelemetry({ meterProvider: new MeterProvider({ readers: [reader], views }) });

/** `/health` and `/metrics`. Both read the store, and give 503 while it is out of reach. */
export function monitoring(system: System): Hono {
  async function probe(): Promise<Metrics> {
    const metrics = await Promise.race([system.metrics(), sleep(PROBE_MS, undefined, { ref: false })]);
    if (metrics === undefined) throw new Refusal(503, undefined, 'The store does not answer');
    return metrics;
  }

  return new Hono()
    .get('/health', async (c) => {
      const metrics = await probe();
      // A stuck projection is stuck in every instance, so it is no reason to take this one out of service.
      const states = Object.entries(metrics.projections).map(([name, { state }]) => [name, state]);
      return c.json({ status: 'ok', projections: Object.fromEntries(states) });
    })
    .get('/metrics', async (c) => {
      await probe();
      const text = serializer.serialize((await reader.collect()).resourceMetrics);
      return c.body(text, 200, { 'Content-Type': 'text/plain; version=0.0.4; charset=utf-8' });
    });
}
