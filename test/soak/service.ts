// What the soak's service is made of, besides the relays. `tell` reports to the world outside, which never crashes.
import { defineConsumer, definePersistentActor, defineProjection } from 'perdure';
import { defineSqlProjection } from 'perdure/sql';
import { defineMachineActor } from 'perdure/xstate';
import { assign, createMachine, fromPromise } from 'xstate';
import { z } from 'zod';
import { Relay } from '../instances/relay.ts';

const errand = createMachine({
  initial: 'waiting',
  states: {
    waiting: { after: { 10: 'calling' } },
    calling: { invoke: { src: fromPromise(async () => {}), onDone: 'done' } },
    done: { type: 'final' },
  },
});

const count = (field) => assign({ [field]: ({ context }) => context[field] + 1 });

/** Has a child, with a timer and a promise. It would count a step that came twice. */
export const Job = defineMachineActor({
  name: 'job',
  machine: createMachine({
    context: { begun: 0, ended: 0 },
    initial: 'idle',
    on: { begin: { target: '.busy', actions: count('begun') } },
    states: {
      idle: {},
      busy: { invoke: { src: errand, onDone: { target: 'idle', actions: count('ended') } } },
    },
  }),
});

export const Metronome = definePersistentActor({
  name: 'metronome',
  initial: () => 0,
  events: { Ticked: z.void() },
  apply: { Ticked: (ticks) => ticks + 1 },
  commands: { start: z.void(), stop: z.void(), tick: z.void(), ticks: z.void() },
  handle: {
    start: (ctx) => ctx.schedule('beat', { everyMs: 100 }, 'tick'),
    stop: (ctx) => ctx.cancel('beat'),
    tick: (ctx) => ctx.persist('Ticked'),
    ticks: (ctx) => ctx.state,
  },
});

const sources = [Relay, Job, Metronome];

/** Tells an event from one that took its place after a crash. */
export const lineOf = ({ position, actor, id, seq, at }) => `${position} ${actor} ${id} ${seq} ${at}`;

/**
 * Every event, 16 to a row, whose entry in the index moves with each. One that counted twice would stand twice in its
 * row. A row for each event would cost a read each, and on PostgreSQL leave the projection far behind the faults.
 */
export const Ledger = defineProjection({
  name: 'ledger',
  sources,
  row: z.array(z.any()),
  indexes: { actor: (row) => [row.at(-1).actor, row.length] },
  batchSize: 100,
  handle: ({ position, actor, id, seq, at, type, data }, rows) =>
    rows.update(`${position >> 4}`.padStart(9, '0'), (seen = []) => [
      ...seen,
      { position, actor, id, seq, at, type, data: actor === 'relay' ? data : undefined },
    ]),
});

export const Publish = defineConsumer({
  name: 'publish',
  sources,
  handle: (events, { deps }) => deps.tell({ published: events.map(lineOf) }),
});

/** `run` gives the rows of a statement, on the database or on a transaction of it. */
export function defineTable(database, run) {
  return defineSqlProjection({
    name: 'table',
    sources,
    database,
    batchSize: 100,
    freezeTimeoutMs: 200,
    setup: (tx) => run(tx, 'CREATE TABLE IF NOT EXISTS lines (line text)'),
    reset: (tx) => run(tx, 'DROP TABLE lines'),
    handle: (event, tx) => run(tx, 'INSERT INTO lines VALUES ($1)', [lineOf(event)]),
  });
}
