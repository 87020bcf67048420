import {
  type Context,
  context,
  type Link,
  type Span as OtelSpan,
  propagation,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  type TextMapGetter,
  TraceFlags,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import type { Ending, Operation, Span } from '@perdure/actors';
import { detailsOf, OUTCOME, type Sort, Sorts, STATUS } from './conventions.ts';
import type { Durations } from './durations.ts';
import { spanContextOf, textOf } from './stored-trace.ts';

type Of<Kind extends Operation['kind']> = Extract<Operation, { kind: Kind }>;

/** As many as an SDK keeps by default. */
const MOST_LINKS = 128;
const NO_SPANS: readonly OtelSpan[] = [];
const HEADERS: TextMapGetter<Of<'request'>['headers']> = {
  get: (headers, name) => headers.get(name) ?? undefined,
  keys: (headers) => [...headers.keys()],
};

/** Gives each operation its place in a trace. */
export class Spans {
  readonly #tracer: Tracer;
  readonly #durations: Durations | undefined;
  readonly #sorts = new Sorts();

  constructor(tracer: Tracer, durations: Durations | undefined) {
    this.#tracer = tracer;
    this.#durations = durations;
  }

  begin(operation: Operation): Span {
    switch (operation.kind) {
      case 'command':
        return this.#command(operation);
      case 'commit':
      case 'recovery':
        return this.#shared(operation);
      case 'attempt':
        return this.#start(operation, after(operation.trace), SpanKind.CONSUMER);
      case 'projection':
        return this.#start(operation, ROOT_CONTEXT, SpanKind.CONSUMER, linksTo(operation.trace));
      case 'consumer':
        return this.#start(
          operation,
          ROOT_CONTEXT,
          SpanKind.CONSUMER,
          linksTo(...[...new Set(operation.traces)].slice(0, MOST_LINKS)),
        );
      case 'request':
        return this.#request(operation);
    }
  }

  #command(operation: Of<'command'>): Span {
    switch (operation.source) {
      case 'call':
        return this.#start(operation, context.active(), SpanKind.INTERNAL);
      case 'send':
      case 'task':
        return this.#start(operation, after(operation.trace), SpanKind.CONSUMER);
      // These two may come months after their cause, and again and again.
      case 'timer':
        return this.#start(operation, ROOT_CONTEXT, SpanKind.CONSUMER, linksTo(operation.trace));
      case 'retry':
        return this.#start(operation, context.active(), SpanKind.CONSUMER, linksTo(operation.trace));
    }
  }

  #request(operation: Of<'request'>): Span {
    const active = context.active();
    // The instrumentation of a server or a framework has read the headers already.
    if (trace.getSpan(active)) return this.#start(operation, active, SpanKind.INTERNAL);
    return this.#start(operation, propagation.extract(active, operation.headers, HEADERS), SpanKind.SERVER);
  }

  /** A span has one parent, so work that several commands wait for gets a span in the trace of each. */
  #shared(operation: Of<'commit' | 'recovery'>): Span {
    const sort = this.#sorts.of(operation);
    let spans: OtelSpan[] | undefined;
    for (const command of operation.commands) {
      if (!(command instanceof OpenSpan && command.isRecording)) continue;
      const attributes = { ...sort.attributes, ...detailsOf(operation) };
      spans ??= [];
      spans.push(this.#tracer.startSpan(sort.name, { attributes }, command.context));
    }
    return new OpenSpan(sort, this.#durations, ROOT_CONTEXT, undefined, spans ?? NO_SPANS);
  }

  #start(operation: Operation, parent: Context, kind: SpanKind, links?: Link[]): Span {
    const sort = this.#sorts.of(operation);
    const span = this.#tracer.startSpan(sort.name, { kind, links, attributes: sort.attributes }, parent);
    const recording = span.isRecording() ? [span.setAttributes(detailsOf(operation))] : NO_SPANS;
    return new OpenSpan(sort, this.#durations, parent, span, recording);
  }
}

/** A class, whose getters do their work only when asked: most of these are never sampled, and store no trace. */
class OpenSpan implements Span {
  readonly #sort: Sort;
  readonly #durations: Durations | undefined;
  readonly #parent: Context;
  readonly #active: OtelSpan | undefined;
  readonly #recording: readonly OtelSpan[];
  readonly #start: number;

  constructor(
    sort: Sort,
    durations: Durations | undefined,
    parent: Context,
    active: OtelSpan | undefined,
    recording: readonly OtelSpan[],
  ) {
    this.#sort = sort;
    this.#durations = durations;
    this.#parent = parent;
    this.#active = active;
    this.#recording = recording;
    this.#start = durations ? performance.now() : 0;
  }

  get context(): Context {
    return this.#active ? trace.setSpan(this.#parent, this.#active) : this.#parent;
  }

  get isRecording(): boolean {
    return this.#recording.length > 0;
  }

  get isSampled(): boolean {
    return this.isRecording && this.#active !== undefined && isSampled(this.#active.spanContext());
  }

  /** Also if it is not sampled, so that what it causes is not sampled by itself. */
  get trace(): string | undefined {
    return this.#active && textOf(this.#active.spanContext());
  }

  run<T>(work: () => T): T {
    return context.with(this.context, work);
  }

  end(ending: Ending): void {
    this.#durations?.record(this.#sort, ending, performance.now() - this.#start);
    const { outcome, code, status } = ending;
    for (const span of this.#recording) {
      span.setAttribute(OUTCOME, outcome);
      if (status !== undefined) span.setAttribute(STATUS, status);
      if (code !== undefined)
        span.setAttribute(outcome === 'failed' ? 'error.type' : 'perdure.refusal', code);
      if (outcome === 'failed') span.setStatus({ code: SpanStatusCode.ERROR });
      span.end();
    }
  }
}

/** The context in which a stored trace goes on. */
function after(stored: string | undefined): Context {
  const cause = spanContextOf(stored);
  return cause ? trace.setSpanContext(ROOT_CONTEXT, cause) : ROOT_CONTEXT;
}

/** A link to a span that was not sampled would lead nowhere. */
function linksTo(...stored: (string | undefined)[]): Link[] {
  return stored
    .map(spanContextOf)
    .flatMap((cause) => (cause && isSampled(cause) ? [{ context: cause }] : []));
}

function isSampled({ traceFlags }: { readonly traceFlags: number }): boolean {
  return (traceFlags & TraceFlags.SAMPLED) !== 0;
}
