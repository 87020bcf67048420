import { createReadStream } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { describeSafely } from '@perdure/perdure/internal';
import { type Address, addressId, checkFormat, FORMAT_VERSION, locate, messageOf } from '@perdure/store';
import { stoppedClock, writableConfigOf } from '../stores/open.ts';
import { compareAddresses } from '../stores/walk.ts';
import { BadInput, badLine, type Line, readLines } from '../terminal/read-lines.ts';
import { counted, type Terminal } from '../terminal/terminal.ts';
import { fill, type Target } from '../transfer/fill.ts';
import { type Parsed, type Put, parseLine } from './parse.ts';

const START = `{"perdure":"export","format":${FORMAT_VERSION}}`;

/** `perdure import` */
export async function importStore(terminal: Terminal, store: string, file: string): Promise<void> {
  const config = writableConfigOf(store);
  const lines = readLines(bytesOf(terminal, file));
  try {
    // Before the target is opened, so that a wrong file leaves no trace.
    const first = await afterStart(lines);
    const undoesOn = (error: unknown): boolean => error instanceof BadInput;
    const counts = await fill(
      terminal,
      { command: 'import', config, clock: stoppedClock(), undoesOn },
      async (target) => {
        const importer = new Importer(target);
        await importer.take(first);
        for await (const some of lines) {
          await importer.take(some);
          terminal.progress('Importing', importer.read);
        }
        return importer.end();
      },
    );
    const expired = counts.expired > 0 ? `, and left out ${counted(counts.expired, 'expired entry')}` : '';
    await terminal.result(counts, `Imported ${counted(counts.entries, 'entry')}${expired}`);
  } catch (error) {
    throw error instanceof BadInput ? new BadInput(`${error.message}. Nothing was imported`) : error;
  } finally {
    await lines.return();
  }
}

async function* bytesOf(terminal: Terminal, file: string): AsyncGenerator<Buffer> {
  try {
    yield* addAbortSignal(
      terminal.signal,
      file === '-' ? terminal.surroundings.stdin() : createReadStream(file),
    );
  } catch (error) {
    terminal.signal.throwIfAborted();
    const { code } = error as NodeJS.ErrnoException;
    const reasons: Record<string, string> = { ENOENT: 'there is no such file', EISDIR: 'it is a directory' };
    throw new BadInput(
      `Cannot read ${describeSafely(file)}: ${reasons[code ?? ''] ?? code ?? messageOf(error)}`,
    );
  }
}

/** Checks the first line, and gives those that were read with it. */
async function afterStart(lines: AsyncGenerator<Line[], void>): Promise<Line[]> {
  for (let step = await lines.next(); !step.done; step = await lines.next()) {
    const [first, ...rest] = step.value;
    if (first === undefined) continue;
    const start = first.text.includes('"perdure"') && first.text.startsWith('{') ? parsed(first) : undefined;
    if (start?.kind !== 'start') {
      throw badLine(
        first.number,
        `the file does not start with the line ${START}: give what perdure export wrote`,
      );
    }
    checkFormat(start.format, 'The export');
    return rest;
  }
  throw new BadInput('The file is empty: give what perdure export wrote');
}

function parsed({ number, text }: Line): Parsed {
  try {
    return parseLine(text);
  } catch (error) {
    throw badLine(number, messageOf(error));
  }
}

class Importer {
  read = 0;
  readonly #target: Target;
  readonly #families = new Set<string>();
  #expired = 0;
  #highest: Address | undefined;
  #lastLine = 1;
  #end: { readonly number: number; readonly entries: number } | undefined;

  constructor(target: Target) {
    this.#target = target;
  }

  async take(lines: readonly Line[]): Promise<void> {
    const { core } = this.#target;
    const puts = new Map<number, Put>();
    for (const line of lines) {
      const content = parsed(line);
      const { number } = line;
      this.#lastLine = number;
      if (content.kind === 'start')
        throw badLine(number, 'a second export starts here: a store takes only one');
      if (content.kind === 'end') {
        if (this.#end) throw badLine(number, `the export has ended already, on line ${this.#end.number}`);
        this.#end = { number, entries: content.entries };
        continue;
      }
      const { family } = content.kind === 'family' ? content : content.put;
      if (!this.#families.has(family)) await core.openFamily(family);
      this.#families.add(family);
      if (content.kind === 'family') continue;
      this.read++;
      if ((content.put.expiresAt ?? Infinity) > core.clock.now()) puts.set(number, content.put);
      else this.#expired++;
    }
    await this.#refuseRepeats(puts);
    await this.#target.write([...puts.values()]);
  }

  end(): { entries: number; expired: number } {
    if (this.#end === undefined) {
      throw new BadInput(
        `The file stops after line ${this.#lastLine} without its last line, {"perdure":"end",…}, so it was cut short: export again`,
      );
    }
    if (this.#end.entries !== this.read) {
      throw badLine(
        this.#end.number,
        `it counts ${counted(this.#end.entries, 'entry')}, and the file has ${this.read.toLocaleString('en-US')}: export again, or correct the count if you changed the file`,
      );
    }
    return { entries: this.read - this.#expired, expired: this.#expired };
  }

  /** An export is in order, so only the lines of a file that was rearranged have to be looked up. */
  async #refuseRepeats(puts: ReadonlyMap<number, Put>): Promise<void> {
    let isOrdered = true;
    for (const put of puts.values()) {
      if (this.#highest && compareAddresses(put, this.#highest) <= 0) isOrdered = false;
      else this.#highest = put;
    }
    if (isOrdered) return;
    await this.#target.settle();
    const stored = await this.#target.core.get([...puts.values()]);
    const seen = new Set<string>();
    for (const [i, [number, put]] of [...puts].entries()) {
      if (stored[i] || seen.has(addressId(put)))
        throw badLine(number, `an earlier line has ${locate(put)} too: keep one`);
      seen.add(addressId(put));
    }
  }
}
