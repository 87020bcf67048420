import { defineTask } from 'perdure';
import { settle } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { json } from '../cli/perdure.ts';
import { all, gate } from '../support/actors.ts';
import { Notify } from './office.fixture.ts';
import { encryption, inspect, office, withKeys } from './rig.ts';

const notesOf = async (ref) =>
  (await all(ref.history())).filter(({ type }) => type === 'Noted').map(({ data }) => data);
const addressOf = ({ actor, id, key, request }) => ({ actor, id, key, ...request });

describe.each([
  ['sqlite', undefined],
  ['postgres', encryption],
])('beside a service on %s', (backend, keys) => {
  async function inspected(options = {}) {
    const service = await office(backend, { encryption: keys, ...options });
    return { ...service, ...(await inspect(service.store, ['--write'], keys ? withKeys : {})) };
  }

  test('a dead letter is retried by the service once, or stays one, or is discarded', async () => {
    const { store, system, clerk, act, all: list } = await inspected();
    await clerk('cy').ask('lock', true);
    for (const id of ['ann', 'bob']) await clerk(id).ask('pass', ['cy']);
    await settle(system);
    const [first, second] = (await list('letters')).map(addressOf);

    await act('retry-letter', first);
    await expect.poll(async () => (await list('letters')).map(({ key }) => key)).not.toContain(first.key);
    const again = (await list('letters')).find(({ key }) => key !== second.key);
    expect(again).toMatchObject({ source: 'send', error: { name: 'LOCKED' }, retrying: false });

    await clerk('cy').ask('lock', false);
    await act('discard-letter', second);
    await Promise.allSettled([act('retry-letter', addressOf(again)), act('retry-letter', addressOf(again))]);
    await expect.poll(() => list('letters')).toEqual([]);
    await settle(system);
    expect(await notesOf(clerk('cy'))).toEqual(['arrived']);
    await expect(act('retry-letter', second)).rejects.toThrow(/^404 .* it was retried or discarded/);
    expect(await json(['verify', store], keys ? withKeys : {})).toMatchObject([{ ok: true }]);
  });

  test('a task is tried now, fails for good with its attempts, and is requested anew with its key', async () => {
    const { system, clerk, deps, act, all: list } = await inspected();
    deps.down = true;
    await clerk('ann').ask('notify', 'hello');
    await settle(system);
    const [task] = await list('tasks');
    await act('retry-task', addressOf(task));
    await expect
      .poll(() => list('letters'))
      .toMatchObject([{ source: 'task', attempts: 2, error: { message: 'Down: hello' } }]);
    await expect(act('retry-task', addressOf(task))).rejects.toThrow('no longer has that task');
    deps.down = false;
    await act('retry-letter', addressOf((await list('letters'))[0]));
    await expect
      .poll(() => deps.calls.map(({ key, attempt }) => [key, attempt]))
      .toEqual([1, 2, 1].map((n) => [task.request.key, n]));
    await expect.poll(async () => [...(await list('tasks')), ...(await list('letters'))]).toEqual([]);
  });

  test('a task that runs is not retried, and its discard aborts it', async () => {
    const aborted = gate();
    const run = (_, { signal }) => {
      signal.addEventListener('abort', aborted.open);
      return aborted;
    };
    const {
      clerk,
      act,
      all: list,
    } = await inspected({
      tasks: [defineTask({ name: Notify.name, input: z.string(), run })],
      leaseMs: 1000,
    });
    await clerk('ann').ask('notify', 'hello');
    await expect.poll(() => list('tasks')).toMatchObject([{ running: true }]);
    const task = addressOf((await list('tasks'))[0]);
    await expect(act('retry-task', task)).rejects.toThrow(/^409 .* is running/);
    await act('discard-task', task);
    await aborted;
    expect([await list('tasks'), await list('letters')]).toEqual([[], []]);
  });
});

test('on lsm a change is refused while the service runs, and else waits for its next start', async () => {
  const { store, system, clerk } = await office('lsm');
  await clerk('cy').ask('lock', true);
  for (const id of ['ann', 'bob']) await clerk(id).ask('pass', ['cy']);
  await settle(system);
  await clerk('cy').ask('lock', false);
  const { act, all: list } = await inspect(store, ['--write']);
  const letters = (await list('letters')).map(addressOf);
  await expect(act('retry-letter', letters[0])).rejects.toThrow(
    '409 Nothing was changed: an lsm store takes one writer',
  );
  await system.stop();
  for (const letter of letters) await act('retry-letter', letter);
  expect(await list('letters')).toMatchObject([{ retrying: true }, { retrying: true }]);
  await act('discard-letter', letters[1]);
  expect(await list('timers')).toMatchObject([{ kind: 'retry' }]);

  const next = await office('lsm', { store });
  await settle(next.system);
  expect([await notesOf(next.clerk('cy')), await list('letters')]).toEqual([['arrived'], []]);
});

test('keys in the environment do not make a clear store begin to encrypt', async () => {
  const { store, system, clerk } = await office('sqlite');
  await clerk('cy').ask('lock', true);
  await clerk('ann').ask('pass', ['cy']);
  await settle(system);
  const { act, all: list } = await inspect(store, ['--write'], withKeys);
  await act('discard-letter', addressOf((await list('letters'))[0]));
  expect(await all((await office('sqlite', { store })).system.deadLetters.list())).toEqual([]);
});
