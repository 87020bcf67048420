import { definePersistentActor, defineProjection } from 'perdure';
import { expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { execute } from '../package/execute.ts';
import { start } from '../support/actors.ts';
import { backends, freshUrl } from '../support/stores.ts';

const Diary = definePersistentActor({
  name: 'diary',
  initial: () => [],
  events: { Noted: z.date() },
  apply: { Noted: (dates, date) => [...dates, date] },
  commands: { note: z.void(), remind: z.date(), pass: z.string() },
  handle: {
    note: (ctx) => ctx.persist('Noted', new Date()),
    remind: (ctx, at) => ctx.schedule('later', { at }, 'pass', 'b'),
    pass: (ctx, id) => ctx.send(Diary, id, 'note'),
  },
});
const Last = defineProjection({
  name: 'last',
  sources: [Diary],
  row: z.date(),
  handle: ({ id, data }, rows) => rows.put(id, data),
});

test.each(backends)(
  'under fake timers, work on %s goes on, and timers follow the fake time',
  async (backend) => {
    const store = await freshUrl(backend);
    const now = new Date('2031-05-06');
    vi.useFakeTimers({ now, toNotFake: [] });
    onTestFinished(() => void vi.useRealTimers());
    const system = await start({ store, actors: [Diary], projections: [Last] });
    const noted = new Promise((resolve) => system.ref(Diary, 'b').subscribe(resolve));
    // More than one slice of the scheduler.
    await Promise.all(Array.from({ length: 2500 }, () => system.ref(Diary, 'a').ask('note')));
    await system.ref(Diary, 'a').ask('remind', new Date(Date.now() + 5000));
    await system.projection(Last).caughtUp();
    expect(await system.projection(Last).find('a')).toEqual(now);

    vi.advanceTimersByTime(5000);
    expect(await noted).toMatchObject({ at: now.getTime() + 5000 });
    await system.stop();
  },
);

const underNodeTest = (first, second) =>
  execute(
    process.execPath,
    [
      '--no-warnings',
      '--input-type=module',
      '-e',
      `import { mock } from 'node:test';
      ${first}; ${second};
      const db = await perdure.openStore('memory:');
      await (await db.createCollection('notes', '')).put('a', new Uint8Array(1));
      console.log('stored');`,
    ],
    { cwd: import.meta.dirname },
  );
const [fake, load] = ['mock.timers.enable()', "const perdure = await import('perdure')"];

test('the fake timers of node:test do no harm after the import, and are named if they come before it', async () => {
  expect(await underNodeTest(load, fake)).toMatchObject({ code: 0, stdout: 'stored\n' });
  expect(await underNodeTest(fake, load)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Fake timers'),
  });
});
