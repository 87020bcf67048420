import type { FeedPage, PositionedEvent } from '@perdure/journal';
import { realTime } from '@perdure/store';
import type { Operation } from '../api/telemetry.ts';
import type { Tracer } from '../kernel/tracer.ts';
import type { Thrown } from '../kernel/turn.ts';
import type { Watchdog } from '../kernel/watchdog.ts';
import type { CompiledProjection } from './define.ts';
import { RowEdit } from './row-edit.ts';
import type { RowBuffer } from './rows.ts';

/** How far the handler got. What it wrote is in the buffer. */
export interface HandledBatch {
  readonly position: number;
  /** More events are likely to wait, and the buffer will still hold this batch's rows while they commit. */
  readonly behind: boolean;
  readonly thrown?: Thrown;
}

interface Allowance {
  /** Past this time, only a batch's first event is handled. */
  readonly deadline: number;
  isWanted(): boolean;
  readonly watchdog: Watchdog;
  readonly tracer: Tracer | undefined;
  /** The handler has not returned from the event at a position in time. */
  onHung(position: number): void;
}

/** Gives the events of a page to the handler, until one fails or the batch has no more room. */
export async function handleBatch(
  projection: CompiledProjection,
  { events, position, traces }: FeedPage,
  buffer: RowBuffer,
  { deadline, isWanted, watchdog, tracer, onHung }: Allowance,
): Promise<HandledBatch> {
  const hasRoom = (): boolean => !buffer.isFull && realTime.now() < deadline;
  for (const event of events) {
    if (!isWanted() || (event !== events[0] && !hasRoom()))
      return { position: event.position - 1, behind: false };
    const watch = watchdog.watch(() => onHung(event.position));
    try {
      const handle = (): Promise<void> =>
        new RowEdit(buffer, projection.row).run((rows) => projection.handle(event, rows));
      const trace = tracer && traces.get(event.position);
      const span = trace ? tracer?.begin(handlingOf(projection, event, trace)) : undefined;
      await (span ? span.endWith(span.run(handle)) : handle());
    } catch (error) {
      // What came before this event is stored, so that it is not handled again at each try.
      return { position: event.position - 1, behind: false, thrown: { error } };
    } finally {
      watchdog.end(watch);
    }
  }
  return { position, behind: events.length === projection.batchSize && hasRoom() };
}

function handlingOf(
  { name }: CompiledProjection,
  { actor, id, position }: PositionedEvent,
  trace: string,
): Operation {
  return { kind: 'projection', projection: name, actor, id, position, trace };
}
