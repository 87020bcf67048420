// One system of the work `otel`, in a process of its own. It is told its setting, then the length of each slice, then 0.
import { on } from 'node:events';
import { createSystem, type Telemetry } from 'perdure';
import { ACTORS, actorOf, CALLERS, defineAccount, paymentOf, storeOf } from '../account.ts';
import { confirm, each, load, type Setting } from '../measure.ts';

export type Mode = 'off' | 'traces' | 'metrics';

const SAMPLED = 0.01;

/** The real SDK, with exporters that count, and send nothing. `check` fails unless they have seen so many commands. */
async function sdk(
  withMetrics: boolean,
): Promise<{ telemetry: Telemetry; check(total: number): Promise<void> }> {
  // Here, so that the instance with no telemetry does not load them.
  const [{ context }, { AsyncLocalStorageContextManager }, metrics, tracing, { openTelemetry }] =
    await Promise.all([
      import('@opentelemetry/api'),
      import('@opentelemetry/context-async-hooks'),
      import('@opentelemetry/sdk-metrics'),
      import('@opentelemetry/sdk-trace'),
      import('perdure/otel'),
    ]);
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  let sampled = 0;
  const spans = new tracing.BatchSpanProcessor({
    exporter: {
      export(batch, done) {
        sampled += batch.filter(({ name }) => name === 'account deposit').length;
        done({ code: 0 });
      },
      async shutdown() {},
    },
  });
  const sampler = new tracing.ParentBasedSampler({ root: new tracing.TraceIdRatioBasedSampler(SAMPLED) });
  const tracerProvider = new tracing.TracerProvider({ sampler, spanProcessors: [spans] });
  const exporter = new metrics.InMemoryMetricExporter(metrics.AggregationTemporality.CUMULATIVE);
  const reader = new metrics.PeriodicExportingMetricReader({ exporter, exportIntervalMillis: 1000 });
  const meterProvider = withMetrics ? new metrics.MeterProvider({ readers: [reader] }) : undefined;

  async function check(total: number): Promise<void> {
    await Promise.all([tracerProvider.shutdown(), meterProvider?.shutdown()]);

    const expected = total * SAMPLED;
    if (Math.abs(sampled - expected) > 6 * Math.sqrt(expected) + 3)
      throw new Error(`Of ${total} commands, ${sampled} were sampled`);
    if (withMetrics) {
      const all = exporter.getMetrics().at(-1)?.scopeMetrics[0]?.metrics;
      const points = all?.find(
        ({ descriptor }) => descriptor.name === 'perdure.command.duration',
      )?.dataPoints;
      const deposits = points?.find(({ attributes }) => attributes['perdure.command'] === 'deposit');
      confirm('durations', Object(deposits?.value).count, total);
    }
  }
  return { telemetry: openTelemetry({ tracerProvider, meterProvider }), check };
}

const messages = on(process, 'message');
const next = async <T>(): Promise<T> => (await messages.next()).value?.[0];
const { mode, setting } = await next<{ mode: Mode; setting: Setting }>();
const otel = mode === 'off' ? undefined : await sdk(mode === 'metrics');
const Account = defineAccount();
const system = await createSystem({
  store: storeOf('lsm', setting),
  actors: [Account],
  telemetry: otel?.telemetry,
});
const actors = Math.ceil(ACTORS * setting.scale);
const ids = Array.from({ length: actors }, (_, i) => `${i}`);
let total = 0;
const deposit = (): unknown =>
  system.ref(Account, ids[actorOf(total, actors)] as string).ask('deposit', paymentOf(total++));
await each(3 * actors, CALLERS, deposit);
process.send?.({});
for (let seconds = await next<number>(); seconds > 0; seconds = await next())
  process.send?.((await load(CALLERS, seconds, deposit)).figures);
confirm('events', (await system.metrics()).position, total);
await system.stop();
await otel?.check(total);
process.disconnect();
