import {
  allCheckpoints,
  countUnnumbered,
  families,
  indexAddress,
  keyAddress,
  lastPosition,
  queuedOf,
  queuePlace,
  reclaimingAddress,
  reclaimingOf,
  splitHeader,
  unnumberedSends,
} from '@perdure/journal';
import {
  type Core,
  type DbManager,
  find,
  hasCode,
  keyNumber,
  PerdureError,
  pages,
  pastDamage,
  RESERVED_PREFIX,
} from '@perdure/store';
import { configOf, reading } from '../stores/open.ts';
import { familiesOf, type Row, walk } from '../stores/walk.ts';
import { counted, sized, type Terminal, timed } from '../terminal/terminal.ts';
import { countActors } from './actors.ts';

type Stats = Awaited<ReturnType<typeof gather>>;

/** `perdure stats` */
export async function stats(
  terminal: Terminal,
  store: string,
  options: { families?: boolean },
): Promise<void> {
  const found = await reading(configOf(store), (core, db) =>
    gather(terminal, core, db, options.families === true),
  );
  const lines = linesOf(found);
  const width = Math.max(...lines.map(([label]) => label.length));
  await terminal.result(found, ...lines.map(([label, value]) => `${label.padEnd(width)}  ${value}`));
}

async function gather(terminal: Terminal, core: Core, db: DbManager, withFamilies: boolean) {
  let read = 0;
  async function measure(
    family: string,
    each?: (row: Row) => void,
  ): Promise<{ entries: number; bytes: number }> {
    const size = { entries: 0, bytes: 0 };
    for await (const rows of walk(core, [family])) {
      for (const row of rows) {
        size.bytes += row.value.length;
        each?.(row);
      }
      size.entries += rows.length;
      read += rows.length;
      terminal.progress('Counting', read);
    }
    return size;
  }

  const { backend, formatVersion, sizeBytes, engine } = await db.stats();
  const unnumbered = await countUnnumbered(core);
  const head = (await lastPosition(core)) + unnumbered;
  const systemKey = await find(core, keyAddress(''));
  const reclaiming = await find(core, reclaimingAddress);
  const timers = { pending: 0, overdue: 0, nextAt: null as number | null };
  const tasks = new Map<string, number>();
  await measure(families.timers, ({ value }) => {
    const { key, task } = indexAddress(splitHeader(value)[0]);
    if (task !== undefined) return void tasks.set(task, (tasks.get(task) ?? 0) + 1);
    const at = keyNumber(key);
    timers.pending++;
    if (at <= core.clock.now()) timers.overdue++;
    timers.nextAt = Math.min(timers.nextAt ?? at, at);
  });
  let sends = (await measure(families.outbox)).entries;
  await measure(unnumberedSends.family, ({ prefix }) => {
    if (prefix === unnumberedSends.prefix) sends++;
  });
  const names = await familiesOf(core);
  const sizes = [];
  for (const family of withFamilies ? names : []) sizes.push({ family, ...(await measure(family)) });
  return {
    backend,
    formatVersion,
    sizeBytes,
    encryptedWith: systemKey ? splitHeader(systemKey.value)[0] : null,
    actors: (await countActors(terminal, core)).reduce((sum, { count }) => sum + count, 0),
    feedPosition: head,
    feedUnnumbered: unnumbered,
    feedReclaimed: (reclaiming && reclaimingOf(reclaiming)?.reclaimed) ?? 0,
    timers,
    tasks: await Promise.all(
      [...tasks].sort().map(async ([name, pending]) => ({ name, pending, ...(await triedOf(core, name)) })),
    ),
    sends,
    deadLetters: (await measure(families.deadLetters)).entries,
    projections: await projectionsOf(core, head),
    names: names.filter((name) => !name.startsWith(RESERVED_PREFIX)),
    families: withFamilies ? sizes : undefined,
    engine,
  };
}

/** The requests for a task that have had an attempt: those that an instance holds, and those that wait for the next. */
async function triedOf(core: Core, task: string): Promise<{ claimed: number; retrying: number }> {
  const tried = { claimed: 0, retrying: 0 };
  for await (const entries of pages(pastDamage(core), queuePlace(task))) {
    for (const entry of entries) {
      const [, , attempts = 0, holder] = queuedOf(entry) ?? [];
      if (attempts > 0) tried[holder === undefined ? 'retrying' : 'claimed']++;
    }
  }
  return tried;
}

async function projectionsOf(core: Core, head: number) {
  const stored = await allCheckpoints(core).catch((error: unknown) => {
    if (error instanceof PerdureError && !hasCode(error, 'CORRUPT')) throw error;
    throw new PerdureError('CORRUPT', 'The position of a projection is damaged: perdure verify names it');
  });
  return [...stored].map(([name, { kind, version, indexes = [], position }]) => ({
    name,
    kind: kind ?? 'rows',
    version,
    indexes,
    position,
    lag: head - position,
  }));
}

function linesOf(found: Stats): [label: string, value: string][] {
  const number = (value: number): string => value.toLocaleString('en-US');
  const { pending, overdue, nextAt } = found.timers;
  const lines: [string, string][] = [
    ['Backend', found.backend],
    ['Format version', `${found.formatVersion}`],
    ['Size', sized(found.sizeBytes)],
    ['Encrypted', found.encryptedWith === null ? 'no' : `with the key ${found.encryptedWith}`],
    ['Actors', number(found.actors)],
    ['Feed position', number(found.feedPosition)],
    [
      'Pending timers',
      nextAt === null ? '0' : `${number(pending)}, ${number(overdue)} overdue, the first at ${timed(nextAt)}`,
    ],
    ['Pending sends', number(found.sends)],
    ['Dead letters', number(found.deadLetters)],
  ];
  if (found.feedUnnumbered > 0) lines.push(['Positions yet to give', number(found.feedUnnumbered)]);
  if (found.feedReclaimed > 0) lines.push(['Reclaimed positions', number(found.feedReclaimed)]);
  for (const { name, pending, claimed, retrying } of found.tasks) {
    lines.push([
      `Task ${name}`,
      `${number(pending)} pending, ${number(claimed)} claimed, ${number(retrying)} to be tried again`,
    ]);
  }
  for (const { name, kind, version, indexes, position, lag } of found.projections) {
    const facts = [`position ${number(position)}`, `lag ${number(lag)}`];
    if (kind !== 'consumer') facts.unshift(`version ${version}`);
    if (kind === 'target') facts.push('kept outside the store');
    if (indexes.length > 0) facts.push(`indexed by ${indexes.join(', ')}`);
    lines.push([`${kind === 'consumer' ? 'Consumer' : 'Projection'} ${name}`, facts.join(', ')]);
  }
  if (found.names.length > 0) lines.push(['Your own names', found.names.join(', ')]);
  for (const { family, entries, bytes } of found.families ?? []) {
    lines.push([`Family ${family}`, `${counted(entries, 'entry')}, ${sized(bytes)}`]);
  }
  for (const [name, value] of Object.entries(found.engine)) lines.push([`Engine ${name}`, `${value}`]);
  return lines;
}
