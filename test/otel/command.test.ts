import { expect, test } from 'vitest';
import { both, Order, workshop } from '../actors/workshop.ts';
import { contentOf, json, perdure } from '../cli/perdure.ts';
import { freshUrl } from '../support/stores.ts';
import { sdk } from './sdk.ts';

test('sqlite: traces pass verify, and come through an export and an import', async () => {
  const { telemetry, named } = sdk();
  const shop = await workshop('sqlite', {}, { telemetry, tasks: [] });
  await shop.run((ctx) => {
    ctx.persist('Ended', 1);
    ctx.run(shop.Job, 2, both);
    ctx.send(Order, 'b', 'picky', 3);
  });
  await shop.system.ref(Order, 'a').ask('done', 4, { metadata: { by: 'ada' } });
  await expect.poll(shop.deadLetters).toHaveLength(1);
  await shop.system.stop();
  await json(['verify', shop.url]);

  const { stdout } = await perdure(['export', shop.url]);
  const [cause] = named('order run');
  const events = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ seq }) => seq);
  expect(events.map(({ metadata, trace }) => [metadata, trace])).toEqual([
    [undefined, `00-${cause.traceId}-${cause.spanId}-01`],
    [{ by: 'ada' }, expect.stringContaining(named('order done')[0].spanId)],
  ]);
  const url = await freshUrl('sqlite');
  expect(await perdure(['import', url, '-'], { stdin: [Buffer.from(stdout)] })).toMatchObject({ code: 0 });
  expect(await contentOf(url)).toEqual(await contentOf(shop.url));

  const copy = await workshop('sqlite', {}, { telemetry, url, clock: shop.clock });
  expect(await copy.outcomes()).toEqual([1, 4, 2]);
  expect(named('task job')).toMatchObject([{ traceId: cause.traceId, parent: cause.spanId }]);
});
