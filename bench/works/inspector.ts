import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { createSystem } from 'perdure';
import { settle } from 'perdure/testing';
import { sql, withParameters } from '../../test/support/postgres.ts';
import { actorOf, CALLERS, paymentOf, schemaName } from '../account.ts';
import { confirm, each, type Measured, median, type Setting, timed } from '../measure.ts';
import { Balances, Member } from './member.ts';

const PERDURE = join(import.meta.dirname, '../../packages/cli/src/main.ts');
const SIZES = ['thousand', 'million'] as const;
const OPENINGS = 21;
const LONG = { actor: 'member', id: 'long' };

type Size = (typeof SIZES)[number];
type Parameters = Record<string, string | number>;
type Request = readonly [name: string, parameters?: Parameters];

/** The parts of an answer that are checked. */
interface Answer {
  readonly working?: unknown;
  readonly types?: readonly { readonly count: number }[];
  readonly state?: { readonly items: readonly { readonly value: { readonly text: string } }[] };
}

function countOf(size: Size, { scale }: Setting): number {
  return Math.max(100, Math.ceil((size === 'million' ? 1_000_000 : 1000) * scale));
}

function seedOf(size: Size, backend: string, { seeds }: Setting): string {
  return join(seeds, `inspected-${size}-${backend}`);
}

/** Two stores. Each has so many actors, and one more with as many events. */
export async function fillInspected(setting: Setting): Promise<void> {
  for (const size of SIZES) {
    const count = countOf(size, setting);
    await using system = await createSystem({
      store: { backend: 'lsm', path: seedOf(size, 'lsm', setting) },
      actors: [Member],
      projections: [Balances],
      logger: { debug() {}, warn() {}, error() {} },
    });
    await each(count, CALLERS, (n) => system.ref(Member, LONG.id).ask('deposit', paymentOf(n)));
    await each(count, CALLERS, (n) => system.ref(Member, `${n}`).ask('join', n));
    await system.projection(Balances).caughtUp({ timeoutMs: 600_000 });
    await settle(system, { timeoutMs: 600_000 });
  }
}

/** What the page asks for as it opens each view. `n` picks an actor, or an event. */
function viewsAt(n: number, count: number): Record<string, Request[]> {
  const actor = (who: Parameters, seq: number, last: number): Request[] => [
    ['actor', who],
    ['events', { ...who, first: Math.max(1, seq - 40), last: Math.min(last, seq + 40) }],
    ['moment', { ...who, seq }],
  ];
  const member = { actor: 'member', id: n };
  return {
    overview: [['overview'], ['census'], ['rates']],
    actors: [['actors', { search: 1 + (n % 9) }]],
    actor: actor(member, 1, 1),
    history: actor(LONG, count, count),
    past: actor(LONG, n + 1, count),
    flow: [['flow', { ...LONG, seq: n + 1 }]],
    feed: [['feed']],
    projections: [['projections'], ['rows', { name: 'balances' }]],
    letters: [['letters']],
    tasks: [['tasks']],
    timers: [['timers']],
  };
}

async function startInspector(store: string) {
  const args = [PERDURE, 'inspect', store, '--quiet', '--actors', join(import.meta.dirname, 'member.ts')];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(child, 'exit');
  const [line] = await Promise.race([once(child.stdout, 'data'), ended]);
  const url = new URL(`${line}`);
  const ask = async ([name, parameters]: Request): Promise<Answer> => {
    const query = new URLSearchParams({ ...parameters, token: url.searchParams.get('token') as string });
    const response = await fetch(new URL(`/api/${name}?${query}`, url));
    if (!response.ok) throw new Error(`${name}: ${await response.text()}`);
    return (await response.json()) as Answer;
  };
  return {
    ask,
    /** Asks on until the answer is whole, as the page does. */
    async finish([name, parameters]: Request): Promise<Answer> {
      let answer = await ask([name, parameters]);
      while (answer.working) answer = await ask([name, { ...parameters, more: 1 }]);
      return answer;
    },
    async [Symbol.asyncDispose](): Promise<void> {
      child.kill();
      await ended;
    },
  };
}

/** Opens each view on the two stores in turn. Then times what the page fills in afterwards, on the large one. */
export async function timeViews(
  stores: Record<Size, string>,
  backend: string,
  setting: Setting,
): Promise<Measured> {
  const times = new Map<string, number[]>();
  {
    await using thousand = await startInspector(stores.thousand);
    await using million = await startInspector(stores.million);
    for (let opening = 1; opening <= OPENINGS; opening++) {
      for (const size of SIZES) {
        const [{ ask }, count] = [{ thousand, million }[size], countOf(size, setting)];
        const n = Math.floor((actorOf(opening, OPENINGS + 1) / (OPENINGS + 1)) * count);
        for (const [view, requests] of Object.entries(viewsAt(n, count))) {
          const row = `view-${view}/${size}/${backend}`;
          times.set(row, [...(times.get(row) ?? []), await timed(() => Promise.all(requests.map(ask)))]);
        }
      }
    }
  }
  const measured: Measured = Object.fromEntries([...times].map(([row, all]) => [row, { ms: median(all) }]));

  await using fresh = await startInspector(stores.million);
  const count = countOf('million', setting);
  const stateAt = async (seq: number): Promise<void> =>
    confirm(
      'events',
      Number((await fresh.finish(['moment', { ...LONG, seq }])).state?.items[1]?.value.text),
      seq,
    );
  const census = async (): Promise<void> =>
    confirm('actors', (await fresh.finish(['census'])).types?.[0]?.count ?? 0, count + 1);
  const middle = Math.floor(count / 2);
  measured[`count-actors/${backend}`] = { ms: await timed(census) };
  measured[`first-rewind/${backend}`] = { ms: await timed(() => stateAt(middle)) };
  const moves: number[] = [];
  for (let i = 1; i <= OPENINGS; i++) moves.push(await timed(() => stateAt(1 + actorOf(i * 31, middle))));
  measured[`next-rewind/${backend}`] = { ms: median(moves) };
  return measured;
}

/** The inspector only reads, so it works on the seeds themselves, or on copies in another backend. */
export async function inspected(setting: Setting, backend: string): Promise<Measured> {
  const schemaOf = (size: Size): string => `${schemaName()}_${size}`;
  const storeOf = (size: Size): string =>
    backend === 'postgres'
      ? withParameters(setting.postgresUrl, { schema: schemaOf(size) })
      : `${backend}:${seedOf(size, backend, setting)}`;
  try {
    for (const size of SIZES.filter((one) => !existsSync(seedOf(one, backend, setting))))
      await promisify(execFile)(process.execPath, [
        PERDURE,
        'copy',
        seedOf(size, 'lsm', setting),
        storeOf(size),
      ]);
    return await timeViews({ thousand: storeOf('thousand'), million: storeOf('million') }, backend, setting);
  } finally {
    for (const size of backend === 'postgres' ? SIZES : [])
      await sql(setting.postgresUrl, `DROP SCHEMA IF EXISTS ${schemaOf(size)} CASCADE`);
  }
}

/** The names of the views, for the targets. */
export const VIEWS: readonly string[] = Object.keys(viewsAt(0, 1));
