import { defineConsumer, defineProjection } from 'perdure';
import { settle } from 'perdure/testing';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { Article, Clerk } from './office.fixture.ts';
import { card, column, text, texts, useBrowser } from './pages.ts';
import { encryption, inspect, OFFICE, office, withKeys } from './rig.ts';

const visit = useBrowser();

async function inspected(flags = ['--actors', OFFICE], options = {}) {
  const service = await office('sqlite', { encryption, ...options });
  return { ...service, ...(await inspect(service.store, flags, withKeys)) };
}

test('each view of an empty store says so, and one that is not there says that', async () => {
  const { url } = await inspected();
  const page = await visit(url);
  for (const [view, message] of [
    ['actors', 'No actor has stored an event yet'],
    ['feed', 'There are no events yet'],
    ['projections', 'No projection or consumer has run'],
    ['letters', 'Nothing was refused'],
    ['tasks', 'No task waits or runs'],
    ['timers', 'No timer is set'],
    ['sends', 'No send is on its way'],
    ['', 'There are no events yet'],
    ['actor?actor=clerk&id=x', 'The store has no clerk "x"'],
    ['flow?actor=clerk&id=x&seq=two', 'seq must be a whole number'],
    ['constructor', 'There is no such view'],
  ]) {
    await page.goto(`${url}#/${view}`);
    await text(page.getByRole('main')).toContain(message);
  }
});

test('a view shows that it loads, that it has failed, and that the inspector has ended', async () => {
  const { url, clerk, running } = await inspected();
  await clerk('ann').ask('note', 1);
  const page = await visit(url, 'sends');
  const held = Promise.withResolvers();
  await page.route('**/api/actors', (route) => held.resolve(route), { times: 1 });
  await page.getByRole('link', { name: 'Actors' }).click();
  await text(page.getByRole('status')).toBe('Loading…');
  await (await held.promise).abort();
  await page.getByRole('alert').getByRole('button', { name: 'Try again' }).click();
  await page.getByRole('link', { name: 'clerk ann' }).click();
  await card(page, 'State after #1').waitFor();
  running.interrupt();
  await text(page.getByRole('alert')).toMatch(
    /Is perdure inspect still running\? What follows is the last that was known/,
  );
});

test('the overview follows a running service, and leads to what needs attention', async () => {
  const { url, clerk, deps } = await inspected();
  const page = await visit(url);
  await text(card(page, 'Needs attention')).toContain('Nothing has failed');
  deps.down = true;
  await clerk('ann').ask('many', 199);
  await clerk('ann').ask('notify', 'hello');
  await text(page.getByRole('link', { name: /^Events \d/ })).toBe('Events 200');
  await page.getByRole('img', { name: /The peak is [1-9]\d/ }).waitFor();
  await page.getByRole('link', { name: /Task notify has failed attempts/ }).click();
  await text(page.getByRole('main')).toMatch(
    /start the inspector with --write.* 1 attempt .* Error: Down: hello/,
  );
  expect(await page.getByRole('button', { name: /Retry|Discard/ }).count()).toBe(0);
});

test('the feed follows, filters and pauses, and says what came too fast', async () => {
  const { url, clerk } = await inspected();
  await clerk('ann').ask('note', 1);
  const page = await visit(url, 'feed');
  await texts(column(page, 3)).toEqual(['clerk ann #1']);
  await clerk('bob').ask('lock', true);
  await texts(column(page, 3)).toEqual(['clerk bob #1', 'clerk ann #1']);

  await page.keyboard.press('p');
  await expect.poll(() => page.url()).toContain('#/feed?before=2');
  await clerk('ann').ask('note', 2);
  await page.reload();
  await texts(column(page, 3)).toEqual(['clerk bob #1', 'clerk ann #1']);
  await page.getByRole('button', { name: 'Resume' }).click();
  await texts(column(page, 1)).toEqual(['3', '2', '1']);
  await page.getByLabel('Event contains').fill('note');
  await texts(column(page, 3)).toEqual(['clerk ann #2', 'clerk ann #1']);

  await clerk('cy').ask('many', 250);
  await text(page.locator('tbody')).toMatch(
    /cy #151 .* Positions 4 to 153 came too fast to show\. Pause there 3 /,
  );
  await page.getByRole('link', { name: 'Pause there' }).click();
  await text(column(page, 3).first()).toBe('clerk cy #150');
});

test('an actor is followed until the slider is dragged, also through a long history', async () => {
  const { url, clerk } = await inspected();
  await clerk('ann').ask('remind', 3_600_000, { metadata: { user: 'u1' } });
  const page = await visit(url, 'actor?actor=clerk&id=ann');
  await text(card(page, 'Timeline')).toContain('user u1');
  await text(card(page, 'Pending now')).toMatch(/Timer “reminder” note clerk ann due in 60 min/);
  await clerk('ann').ask('many', 4999);
  await text(card(page, 'State after #5000')).toContain('count: 5000');

  const slider = page.getByRole('slider');
  const { x, y, width, height } = await slider.boundingBox();
  await page.mouse.move(x + width - 10, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width / 2, y + height / 2, { steps: 20 });
  await page.mouse.up();
  const seq = Number(await slider.inputValue());
  expect(Math.abs(seq - 2500)).toBeLessThan(50);
  await text(card(page, `State after #${seq}`)).toContain(`count: ${seq}`);
  await expect.poll(() => page.url()).toContain(`seq=${seq}`);
  await clerk('ann').ask('note', 1);
  await text(page.getByRole('main')).toContain('of 5,001');
  expect(await slider.inputValue()).toBe(`${seq}`);

  await page.getByLabel('Go to event').fill('77');
  await page.keyboard.press('Enter');
  await card(page, 'Timeline')
    .getByRole('button', { name: /^76 Noted/ })
    .click();
  await text(card(page, 'What #76 changed')).toContain('count 75 → 76');
});

test('a state that is on show goes when its actor is erased', async () => {
  const { url, clerk } = await inspected();
  await clerk('ann').ask('note', 'private');
  const page = await visit(url, 'actor?actor=clerk&id=ann&seq=1');
  await text(card(page, 'State after #1')).toContain('private');
  await clerk('ann').erase();
  await clerk('ann').ask('note', 'anew');
  await text(card(page, 'Timeline')).toContain('anew');
  await text(page.getByRole('main')).not.toContain('private');
});

test('a machine has its active states marked, step by step', async () => {
  const { url, system } = await inspected();
  for (const type of ['submit', 'spelt', 'approve']) await system.ref(Article, 'a').ask('send', { type });
  const page = await visit(url, 'actor?actor=article&id=a');
  const active = (name) => texts(card(page, name).locator('[aria-current=true] > div > b'));
  await active('Machine').toEqual(['published']);
  await page.keyboard.press('ArrowLeft');
  await active('Machine').toEqual(['checking', 'editor', 'spelling', 'clean']);
  await active('Child machine review').toEqual(['open']);
  await text(card(page, 'Machine')).toContain('running (just left)');
});

test('without --actors an actor has its events and its snapshot, and the page says why no more', async () => {
  const { url, clerk } = await inspected([]);
  await clerk('ann').ask('note', 'one');
  await clerk('ann').ask('snapshot');
  await clerk('ann').ask('note', 'two');
  const page = await visit(url, 'actor?actor=clerk&id=ann');
  await text(card(page, 'Event #2')).toContain('"two"');
  await text(card(page, 'State after #2')).toContain('Start it with --actors MODULE');
  await page.getByRole('button', { name: 'Show the snapshot at #1' }).click();
  await text(card(page, 'State after #1')).toMatch(/count: 1 .* This is the snapshot, as it was stored/);
});

test('a dead letter leads to its flow, and with --write is retried, or discarded after a question', async () => {
  const { url, system, clerk } = await inspected(['--write']);
  await clerk('cy').ask('lock', true);
  for (const ids of [['bob', 'cy'], ['cy']]) {
    await clerk('ann').ask('pass', ids);
    await settle(system);
  }
  const page = await visit(url, 'letters');
  const letters = page.getByRole('listitem').filter({ hasText: 'LOCKED: The clerk is locked' });
  await letters.filter({ hasText: 'bob#1' }).getByRole('link', { name: 'What caused it' }).click();
  await text(page.getByRole('list', { name: 'Causes' })).toContain('clerk ann #1 Noted "to bob"');
  await text(page.getByRole('list', { name: 'Effects' })).toMatch(
    /clerk bob #1 .* Dead letter of a send note clerk cy/,
  );
  await page.goBack();

  await clerk('cy').ask('lock', false);
  await letters.first().getByRole('button', { name: 'Discard' }).press('Enter');
  await page.getByRole('button', { name: 'Keep' }).and(page.locator(':focus')).waitFor();
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await expect.poll(() => letters.count()).toBe(1);
  await page.getByRole('button', { name: 'Retry' }).click();
  await text(page.getByRole('main')).toContain('Nothing was refused');
  expect(await clerk('cy').stateAt({ seq: 3 })).toMatchObject({ latest: ['arrived'] });
});

test('projections and consumers have their position, lag and rows', async () => {
  const Counts = defineProjection({
    name: 'counts',
    sources: [Clerk],
    row: z.object({ events: z.number(), last: z.string() }),
    handle: ({ id, seq, type }, rows) => rows.update(id, () => ({ events: seq, last: type })),
  });
  const handle = () => Promise.reject(new Error('The broker is down'));
  const Broker = defineConsumer({ name: 'broker', sources: [Clerk], from: 'start', handle });
  const { url, clerk } = await inspected([], { projections: [Counts, Broker] });
  await clerk('ann').ask('many', 3);
  await clerk('bob').ask('lock', true);
  const page = await visit(url, 'projections');
  await texts(page.getByRole('table').first().locator('tbody tr')).toEqual([
    expect.stringMatching(/^broker Consumer clerk .*behind 0 4$/),
    'counts Rows in the store clerk Caught up 4 0 2',
  ]);
  const rows = card(page, 'Rows of counts').getByRole('row');
  await texts(rows).toEqual(['Key events last', 'ann 3 "Noted"', 'bob 1 "Locked"']);
  await page.getByLabel('Key starts with').fill('b');
  await texts(rows).toEqual(['Key events last', 'bob 1 "Locked"']);
  await page.getByRole('link', { name: 'broker' }).click();
  await text(card(page, 'Rows of broker')).toContain('The store has only its position');
});

test("the theme is the system's until it is switched, and a narrow window needs no sideways scrolling", async () => {
  const { url, clerk } = await inspected();
  await clerk('a'.repeat(200)).ask('pass', ['b'.repeat(200)]);
  const page = await visit(url, '', { colorScheme: 'dark', viewport: { width: 420, height: 800 } });
  const brightness = () =>
    page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
  await expect.poll(brightness).toBeLessThan(50);
  await page.getByRole('button', { name: 'Light or dark' }).click();
  await expect.poll(brightness).toBeGreaterThan(200);
  await page.reload();
  await expect.poll(brightness).toBeGreaterThan(200);
  const who = `actor=clerk&id=${'a'.repeat(200)}`;
  for (const [view, last] of [
    ['', 'table'],
    [`actor?${who}`, '.changes'],
    ['feed', 'table'],
    [`flow?${who}`, '.effects'],
  ]) {
    await page.goto(`${url}#/${view}`);
    await page.locator(last).waitFor();
    expect(await page.evaluate(() => document.documentElement.scrollWidth), view).toBe(420);
  }
});
