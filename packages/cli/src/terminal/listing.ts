import { printable } from '@perdure/store';
import type { Terminal } from './terminal.ts';

/** Columns, by their titles. */
export type Columns<Item> = Readonly<Record<string, (item: Item) => string | number>>;

const CHUNK_CHARACTERS = 64 * 1024;
/** The longest that a row waits for others, with which it shares a write and the widths of its columns. */
const LINGER_MS = 50;
/** A cell that is longer pushes its own row along, and not all the others. */
const WIDEST = 48;

/**
 * Streams items: as JSON Lines with --json, as a table on a terminal, and else with tabs between the cells. Gives
 * their number. What came before a failure is still printed.
 */
export async function list<Item extends object>(
  terminal: Terminal,
  items: AsyncIterable<Item> | Iterable<Item>,
  columns: Columns<Item>,
): Promise<number> {
  const { json, surroundings } = terminal;
  const cells = json ? [(item: Item) => JSON.stringify(item)] : Object.values(columns);
  const format = !json && surroundings.stdout.isTTY ? tableOf(Object.keys(columns)) : tabbed;
  let rows: string[][] = [];
  let characters = 0;
  let count = 0;
  let timer: NodeJS.Timeout | undefined;
  const flush = async (): Promise<void> => {
    const ready = rows;
    clearTimeout(timer);
    [rows, characters, timer] = [[], 0, undefined];
    if (ready.length > 0) await terminal.write(format(ready));
  };
  try {
    for await (const item of items) {
      terminal.signal.throwIfAborted();
      // Within JSON, the escapes are JSON's own, so the value stays the same.
      const row = cells.map((cell) => printable(`${cell(item)}`));
      rows.push(row);
      count++;
      for (const text of row) characters += text.length;
      if (characters >= CHUNK_CHARACTERS) await flush();
      // A write that fails aborts the signal, which ends the items.
      else timer ??= setTimeout(() => flush().catch(() => {}), LINGER_MS);
    }
  } finally {
    await flush();
  }
  return count;
}

function tabbed(rows: string[][]): string {
  return rows.map((row) => `${row.join('\t')}\n`).join('');
}

/** Columns only ever widen, since rows that are printed cannot move. */
function tableOf(titles: string[]): (rows: string[][]) => string {
  const widths = titles.map(() => 0);
  let head = [titles];
  return (body) => {
    const rows = head.concat(body);
    head = [];
    for (const row of rows) {
      for (const [i, { length }] of row.entries()) {
        if (length <= WIDEST) widths[i] = Math.max(widths[i] ?? 0, length);
      }
    }
    const padded = (text: string, i: number): string =>
      i === titles.length - 1 ? text : text.padEnd(widths[i] ?? 0);
    return rows.map((row) => `${row.map(padded).join('  ')}\n`).join('');
  };
}
