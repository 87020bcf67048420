import type { Aggregate, Codecs, EventModel } from '@perdure/journal';
import { quote } from '@perdure/store';
import type { Log } from '../background/worker.ts';
import type { Behavior, EventType } from '../definition/behavior.ts';
import { lackingIn } from '../definition/stored-data.ts';

const FIRST_EVENTS = 256;
const THEN_EVERY = 128;

/** The same actor, whose readers warn of a stored event that lacks a field of today's schema. */
export function audited(behavior: Behavior, codecs: Codecs, log: Log): Aggregate {
  const models = new Map(
    [...behavior.events].map(([name, type]) => [name, { ...type, audit: auditOf(type, codecs, log) }]),
  );
  const stored = [...behavior.storedEvents].map(
    ([name, { type }]) => [name, models.get(type) as EventModel] as const,
  );
  return { ...behavior, storedEvents: new Map(stored) };
}

function auditOf(type: EventType, codecs: Codecs, log: Log): EventModel['audit'] {
  let count = 0;
  let oldest = Infinity;
  return (data, at) => {
    // An event of older code is older than all that today's has stored, so the sample cannot miss them all.
    if (count++ >= FIRST_EVENTS && count % THEN_EVERY !== 0 && at >= oldest) return;
    oldest = Math.min(oldest, at);
    const lack = lackingIn(type, data, codecs);
    // A transform that appends to a list does so again, but one that passes a new default on has to be reported.
    if (lack === undefined || (!lack.sure && /^\d+$/.test(lack.path.at(-1) ?? ''))) return;
    const field = lack.path.join('.');
    log.warnOnce(
      `event ${type.subject}`,
      `${type.subject} was once stored without the field ${quote(field)}, which its schema has now. Stored events ` +
        'get no defaults, so readers see it as undefined: add a step to upgrades that fills it in',
    );
  };
}
