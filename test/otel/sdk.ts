import { context, propagation } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { TracerProvider } from '@opentelemetry/sdk-trace';
import { openTelemetry } from 'perdure/otel';

context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
propagation.setGlobalPropagator(new W3CTraceContextPropagator());

class Reader extends MetricReader {
  async onShutdown() {}
  async onForceFlush() {}
}

/** The real SDK. `spans` has those that have ended, as plain data, and `open` those that have not. */
export function sdk({ sampler = undefined, onEnd = (_span) => {} } = {}) {
  const spans = [];
  const open = new Set();
  const processor = {
    onStart: (span) => open.add(span),
    onEnd(span) {
      open.delete(span);
      spans.push(plain(span));
      onEnd(spans.at(-1));
    },
    async forceFlush() {},
    async shutdown() {},
  };
  const tracerProvider = new TracerProvider({ sampler, spanProcessors: [processor] });
  const reader = new Reader();
  const meterProvider = new MeterProvider({ readers: [reader] });
  const tracer = tracerProvider.getTracer('test');
  return {
    ...{ spans, open, tracerProvider, meterProvider },
    telemetry: openTelemetry({ tracerProvider, meterProvider }),
    named: (name) => spans.filter((span) => span.name === name),
    /** Runs `work` in a span of the caller's own. */
    within: (name, work) =>
      tracer.startActiveSpan(name, async (span) => (async () => work())().finally(() => span.end())),
    /** The points of each metric, by its name. The value of a histogram has `count` and `sum`. */
    async collect() {
      const { resourceMetrics, errors } = await reader.collect();
      if (errors.length > 0) throw errors[0];
      const metrics = resourceMetrics.scopeMetrics.flatMap((scope) => scope.metrics);
      const pointsOf = ({ dataPoints }) => dataPoints.map(({ attributes, value }) => ({ attributes, value }));
      return Object.fromEntries(metrics.map((metric) => [metric.descriptor.name, pointsOf(metric)]));
    },
  };
}

function plain(span) {
  const { name, kind, attributes, status, events, links, parentSpanContext } = span;
  const { traceId, spanId, traceState } = span.spanContext();
  return {
    ...{ name, kind, attributes, status, events, traceId, spanId },
    state: traceState?.serialize(),
    parent: parentSpanContext?.spanId,
    links: links.map((link) => link.context.spanId),
  };
}

/** A span and all below it, as indented names. Siblings are sorted. */
export function treeOf(spans, root, depth = 0) {
  const children = spans.filter(({ parent, traceId }) => parent === root.spanId && traceId === root.traceId);
  return [
    '  '.repeat(depth) + root.name,
    ...children.map((child) => treeOf(spans, child, depth + 1)).sort(),
  ].join('\n');
}
