import { TextDecoder } from 'node:util';
import { MiB } from '@perdure/store';
import { Failure } from './failure.ts';

/** A line that is not blank, trimmed. */
export interface Line {
  readonly number: number;
  readonly text: string;
}

/** The fault lies in the file. */
export class BadInput extends Failure {}

/** `problem` is a clause. */
export function badLine(number: number, problem: string): BadInput {
  return new BadInput(`Line ${number}: ${problem}`);
}

/** Room for the largest value, escaped, in UTF-16. */
const LINE_BYTES = 256 * MiB;
const NEWLINES = {
  'utf-8': Buffer.of(0x0a),
  'utf-16le': Buffer.of(0x0a, 0),
  'utf-16be': Buffer.of(0, 0x0a),
} as const;
type Encoding = keyof typeof NEWLINES;

/** Streams the lines of UTF-8 or UTF-16 text, with or without a byte-order mark, however they end. */
export async function* readLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Line[], void> {
  let splitter: Splitter | undefined;
  let start = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (splitter) yield splitter.take(chunk);
    else {
      start = Buffer.concat([start, chunk]);
      if (start.length < 4) continue;
      splitter = new Splitter(encodingOf(start));
      yield splitter.take(start);
    }
  }
  if (splitter === undefined) {
    splitter = new Splitter(encodingOf(start));
    yield splitter.take(start);
  }
  yield splitter.end();
}

/** Both kinds of file start with ASCII, so without a mark, a zero byte shows UTF-16. */
function encodingOf(start: Buffer): Encoding {
  const hex = start.toString('hex', 0, 4);
  if (/^(1f8b|504b0304|28b52ffd)/.test(hex)) throw new BadInput('The file is compressed: unpack it first');
  if (/^(0000|....0000)/.test(hex))
    throw new BadInput('The file is neither UTF-8 nor UTF-16: save it as UTF-8');
  if (/^(fffe|..00)/.test(hex)) return 'utf-16le';
  return /^(feff|00)/.test(hex) ? 'utf-16be' : 'utf-8';
}

/** Splits before it decodes, so that a wrong byte is known by its line. */
class Splitter {
  readonly #newline: Buffer;
  readonly #decoder: TextDecoder;
  #pieces: Buffer[] = [];
  #bytes = 0;
  /** Half a UTF-16 unit. */
  #odd: Buffer = Buffer.alloc(0);
  #number = 0;

  constructor(encoding: Encoding) {
    this.#newline = NEWLINES[encoding];
    this.#decoder = new TextDecoder(encoding, { fatal: true });
  }

  take(more: Buffer): Line[] {
    const unit = this.#newline.length;
    const all = this.#odd.length > 0 ? Buffer.concat([this.#odd, more]) : more;
    const chunk = all.subarray(0, all.length - (all.length % unit));
    this.#odd = all.subarray(chunk.length);
    const lines: Line[] = [];
    let start = 0;
    for (let at = chunk.indexOf(this.#newline); at >= 0; at = chunk.indexOf(this.#newline, at + 1)) {
      if (at % unit !== 0) continue;
      this.#endLine(chunk.subarray(start, at), lines);
      start = at + unit;
    }
    this.#pieces.push(chunk.subarray(start));
    this.#bytes += chunk.length - start;
    if (this.#bytes > LINE_BYTES)
      throw badLine(this.#number + 1, `it is longer than ${LINE_BYTES / MiB} MiB`);
    return lines;
  }

  end(): Line[] {
    const lines: Line[] = [];
    this.#endLine(this.#odd, lines);
    return lines;
  }

  #endLine(last: Buffer, into: Line[]): void {
    const bytes = this.#pieces.length > 0 ? Buffer.concat([...this.#pieces, last]) : last;
    [this.#pieces, this.#bytes] = [[], 0];
    let decoded: string;
    try {
      decoded = this.#decoder.decode(bytes);
    } catch {
      throw badLine(
        this.#number + 1,
        `it is not valid ${this.#decoder.encoding.toUpperCase()}: save the file as UTF-8`,
      );
    }
    // A carriage return ends a line by itself too.
    for (const part of decoded.trimEnd().split('\r')) {
      const text = part.trim();
      this.#number++;
      if (text !== '') into.push({ number: this.#number, text });
    }
  }
}
