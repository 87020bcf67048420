import { families, history, NO_CODECS, readFeed } from '@perdure/journal';
import { coreOf, openMemoryDriver, storeOn, systemClock } from '@perdure/store';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { Background } from '../background/background.ts';
import { behaviorOf, definePersistentActor } from '../definition/define.ts';
import { createKernel } from '../kernel/kernel.ts';
import { TurnContext } from './context.ts';
import { Persistence } from './persistence.ts';
import { Storage } from './storage.ts';

const Sum = definePersistentActor({
  name: 'sum',
  initial: () => 0,
  events: { Added: z.number() },
  apply: { Added: (sum, by) => sum + by },
  commands: { add: z.number() },
  handle: {
    add(ctx, by) {
      ctx.persist('Added', by);
      return ctx.state;
    },
  },
});

test('persistence needs neither delivery nor projections, and the journal reads its records alone', async () => {
  const db = await storeOn(openMemoryDriver, {});
  const core = coreOf(db);
  for (const family of Object.values(families)) await core.openFamily(family);
  const behaviors = new Map([['sum', behaviorOf(Sum, true)]]);
  const storage = new Storage(
    { core, keyring: undefined, codecs: NO_CODECS, aggregates: behaviors },
    core.claim(),
  );
  const observer = { lifecycle() {} };
  const options = { observer, clock: systemClock, mailbox: 10, askTimeoutMs: 30_000, overlaps: () => false };
  const kernel = createKernel({ ...options, codecs: NO_CODECS });
  onTestFinished(() => db.stop().finally(() => kernel.asks.close()));
  const persistence = new Persistence(
    kernel,
    storage,
    new Background(storage, observer, Infinity, 1000),
    { behaviors, idleMs: Infinity, maxActive: 1 },
    { contextFor: (turn) => new TurnContext(turn), owned: [] },
  );

  const add = (id, by) => persistence.ref(Sum, id).ask('add', by);
  expect([await add('a', 2), await add('b', 10), await add('a', 3)]).toEqual([2, 10, 5]);
  expect(persistence.counts).toMatchObject({ events: 3, recoveries: 3, passivations: 2 });

  const journal = { core, keyring: undefined, codecs: NO_CODECS, aggregates: new Map() };
  expect((await Array.fromAsync(history(journal, 'sum', 'a'))).map(({ data }) => data)).toEqual([2, 3]);
  expect((await readFeed(journal, 0, 10)).events.map(({ id }) => id)).toEqual(['a', 'b', 'a']);
});
