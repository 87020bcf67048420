import assert from 'node:assert/strict';
import { checkHistory } from '../instances/history.ts';
import { lineOf } from './service.ts';

/** Holds what the service has in the end against all that it has ever told its callers and the world. */
export function audit(contents, { requests, jobs, counts }, { published, attempts }) {
  const { events, indexed, table, relays, deadLetters, head } = contents;
  assert.deepEqual(deadLetters, []);
  assert.equal(events.length, head, 'The ledger has not every event once');
  checkHistory(events, requests);

  const lines = events.map(lineOf).sort();
  assert.deepEqual(indexed.map(lineOf).sort(), lines, 'The index differs from its rows');
  assert.deepEqual(table.sort(), lines, 'The SQL table has not every event once');
  assert.deepEqual([...published].sort(), lines, 'What was published is not what is stored');

  const passes = Map.groupBy(
    events.filter(({ actor }) => actor === 'relay'),
    ({ id }) => id,
  );
  assert.deepEqual(new Map(relays), new Map(Array.from(passes, ([id, own]) => [id, own.length])));
  for (const [id, count] of counts)
    assert.ok(count <= (passes.get(id)?.length ?? 0), `${id} has lost events`);

  const ended = { value: 'idle', context: { begun: 1, ended: 1 } };
  assert.deepEqual(
    new Map(contents.jobs.map(([id, { value, context }]) => [id, { value, context }])),
    new Map(jobs.map((id) => [id, ended])),
  );

  // An attempt that began before its request was durable would have left a second key.
  const tasks = requests.filter(({ input }) => input.end === 'task').map(({ input }) => [input.key, 1]);
  assert.deepEqual(new Map(Array.from(attempts, ([request, keys]) => [request, keys.size])), new Map(tasks));
  assert.equal(new Set([...attempts.values()].flatMap((keys) => [...keys])).size, tasks.length);
}
