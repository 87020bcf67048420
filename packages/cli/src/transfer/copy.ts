import { countUnnumbered, lastPosition } from '@perdure/journal';
import type { StoreConfig } from '@perdure/perdure';
import { type Core, coreOf, locate, type Source } from '@perdure/store';
import { configOf, reading, writableConfigOf } from '../stores/open.ts';
import { compareAddresses, familiesOf, type Row, walk } from '../stores/walk.ts';
import { Failure } from '../terminal/failure.ts';
import { counted, sized, type Terminal } from '../terminal/terminal.ts';
import { fill } from './fill.ts';

/** How much was copied. `bytes` counts the values. */
export interface Copied {
  entries: number;
  bytes: number;
}

/** `perdure copy` */
export async function copy(terminal: Terminal, from: string, to: string): Promise<void> {
  const config = writableConfigOf(to);
  const copied = await reading(configOf(from), async (source, db) => {
    const result = await copyInto(terminal, 'copy', source, config);
    // Stopping the store releases the second view.
    const later = (await eventsIn(await coreOf(db).snapshot())) - (await eventsIn(source));
    if (later > 0)
      terminal.note(`The source is in use, and has ${counted(later, 'event')} newer than the copy`);
    return result;
  });
  await terminal.result(copied, `Copied ${amountOf(copied)}, and found both sides equal`);
}

async function eventsIn(view: Source): Promise<number> {
  return (await lastPosition(view)) + (await countUnnumbered(view));
}

/** For the last line of a command. */
export function amountOf({ entries, bytes }: Copied): string {
  return `${counted(entries, 'entry')} (${sized(bytes)})`;
}

/** Copies the stored bytes, so it needs no key. `source` must stand still, and its clock too. */
export function copyInto(
  terminal: Terminal,
  command: string,
  source: Core,
  config: StoreConfig,
): Promise<Copied> {
  return fill(terminal, { command, config, clock: source.clock }, async (target) => {
    const copied = { entries: 0, bytes: 0 };
    const names = await familiesOf(source);
    for (const name of names) await target.core.openFamily(name);
    for await (const rows of walk(source, names)) {
      await target.write(rows);
      copied.entries += rows.length;
      for (const { value } of rows) copied.bytes += value.length;
      terminal.progress('Copying', copied.entries);
    }
    await target.settle();
    const difference = await firstDifference(terminal, source, target.core);
    if (difference === undefined) return copied;
    // The target may differ because another command has taken it over, which is then the thing to say.
    await target.settle();
    throw new Failure(
      `The target differs from the source at ${locate(difference)}: stop whatever else writes to the target, and check its disk`,
    );
  });
}

/** Reads both sides again, and compares each address, value and expiry time. */
async function firstDifference(terminal: Terminal, source: Source, target: Source): Promise<Row | undefined> {
  const found = walk(target, await familiesOf(target));
  let page: Row[] = [];
  let at = 0;
  let compared = 0;
  for await (const rows of walk(source, await familiesOf(source))) {
    for (const row of rows) {
      if (at === page.length) [page, at] = [(await found.next()).value ?? [], 0];
      const twin = page[at++];
      if (twin === undefined) return row;
      const order = compareAddresses(row, twin);
      if (order > 0) return twin;
      if (order < 0 || row.expiresAt !== twin.expiresAt || Buffer.compare(row.value, twin.value) !== 0)
        return row;
    }
    compared += rows.length;
    terminal.progress('Comparing', compared);
  }
  return page[at] ?? ((await found.next()).value ?? [])[0];
}
