import { createTraceState, isSpanContextValid, type SpanContext } from '@opentelemetry/api';

// A stored trace is a W3C `traceparent`, and after a space its `tracestate`. It does not go through the user's
// propagator, which may be another one by the time that it is read, and would add the baggage.

const FORM = /^00-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})(?: (.+))?$/;
/** As much of a `tracestate` as W3C asks everybody to pass on. */
const LONGEST_STATE = 512;

/** Undefined if there is no trace, as with no SDK. */
export function textOf(span: SpanContext): string | undefined {
  if (!isSpanContextValid(span)) return undefined;
  const flags = (span.traceFlags & 0xff).toString(16).padStart(2, '0');
  const parent = `00-${span.traceId}-${span.spanId}-${flags}`.toLowerCase();
  const state = span.traceState?.serialize();
  return state && state.length <= LONGEST_STATE ? `${parent} ${state}` : parent;
}

/** Undefined for any text that `textOf` would not have written. */
export function spanContextOf(text: unknown): SpanContext | undefined {
  const [, traceId = '', spanId = '', flags = '', state] =
    (typeof text === 'string' && FORM.exec(text)) || [];
  const span: SpanContext = { traceId, spanId, traceFlags: Number.parseInt(flags, 16), isRemote: true };
  if (!isSpanContextValid(span)) return undefined;
  return state ? { ...span, traceState: createTraceState(state) } : span;
}
