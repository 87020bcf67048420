import { definePersistentActor } from 'perdure';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { all, recordingLogger, start } from '../support/actors.ts';
import { backends, freshUrl } from '../support/stores.ts';

function defineDoor(onRefusal = () => {}) {
  return definePersistentActor({
    name: 'door',
    initial: () => 0,
    events: {},
    apply: {},
    commands: { openSoon: z.void(), open: z.void(), letters: z.void() },
    handle: {
      openSoon: (ctx) => ctx.schedule('open', { afterMs: 0 }, 'open'),
      open() {
        onRefusal();
        throw new Error('locked');
      },
      letters: (ctx) => ctx.deadLetters(),
    },
  });
}

test.each(backends)("a handler sees its actor's dead letters, stored yet or not, on %s", async (backend) => {
  const rightBehind = Promise.withResolvers();
  const Door = defineDoor(() => rightBehind.resolve(door.ask('letters')));
  const system = await start({ store: await freshUrl(backend), actors: [Door], logger: recordingLogger() });
  const door = system.ref(Door, 'front');
  expect(await door.ask('letters')).toEqual([]);
  await door.ask('openSoon');
  const letters = await rightBehind.promise;
  expect(letters).toMatchObject([{ id: 'front', command: 'open', error: { message: 'locked' } }]);
  expect(letters).toEqual(await all(system.deadLetters.list()));
  expect(await system.ref(Door, 'back').ask('letters')).toEqual([]);
  const [, left] = await Promise.all([system.deadLetters.discard(letters[0]), door.ask('letters')]);
  expect(left).toEqual([]);
});

test('a handler sees a dead letter that another instance has stored', async () => {
  const Door = defineDoor();
  const options = { store: await freshUrl('sqlite'), actors: [Door], logger: recordingLogger() };
  const [one, other] = [await start(options), await start(options)].map((system) =>
    system.ref(Door, 'front'),
  );
  expect([await one.ask('letters'), await other.ask('letters')]).toEqual([[], []]);
  await other.ask('openSoon');
  for (const door of [one, other]) await expect.poll(() => door.ask('letters')).toHaveLength(1);
});
