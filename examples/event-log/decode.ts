import { TextDecoder } from 'node:util';
import { InputError, quoted } from './terminal.ts';

/** Enough for title rows and a wide header. */
const HEAD_BYTES = 256 * 1024;

const OTHER_FORMATS: [start: RegExp, problem: string][] = [
  [/^(504b0304|d0cf11e0)/, 'a workbook or an archive: save the sheet as CSV'],
  [/^1f8b/, 'compressed with gzip: unpack it first'],
  [/^(fffe0000|0000feff)/, 'in UTF-32: save it as UTF-8'],
];

/** A file's text, with `\n` for every line end. */
export interface Text {
  readonly head: string;
  readonly rest: AsyncIterable<string>;
  /** Whether U+FFFD may stand for bytes that could not be read. */
  readonly lossy: boolean;
}

/**
 * Decodes a file by what its first bytes show, else by `encoding`, else as UTF-8. Unless an encoding is
 * named, bytes that do not fit become U+FFFD, since they do no harm in a column that is never read.
 */
export async function decode(source: AsyncIterable<Buffer>, encoding: string | undefined): Promise<Text> {
  const chunks = (async function* () {
    yield* source;
  })();
  let first = Buffer.alloc(0);
  while (first.length < HEAD_BYTES) {
    const { value } = await chunks.next();
    if (!value) break;
    first = Buffer.concat([first, value]);
  }
  const decoder = decoderFor(evidentEncoding(first) ?? encoding ?? 'utf-8', encoding !== undefined);
  let afterReturn = false;

  function textOf(bytes: Buffer | undefined): string {
    let text: string;
    try {
      text = decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      throw new InputError(`The file is not valid ${decoder.encoding}: name its encoding with --encoding`);
    }
    // A CRLF may lie across two chunks.
    const start = afterReturn && text.startsWith('\n') ? 1 : 0;
    if (text !== '') afterReturn = text.endsWith('\r');
    return text.slice(start).replace(/\r\n?/g, '\n');
  }

  async function* rest(): AsyncGenerator<string> {
    for await (const bytes of chunks) yield textOf(bytes);
    yield textOf(undefined);
  }

  return { head: textOf(first), rest: rest(), lossy: !decoder.fatal };
}

function evidentEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  const [, problem] = OTHER_FORMATS.find(([pattern]) => pattern.test(start)) ?? [];
  if (problem) throw new InputError(`The file is ${problem}`);
  if (start.startsWith('efbbbf')) return 'utf-8';
  // Without a byte-order mark, UTF-16 shows in the zero half of each Latin letter.
  if (/^(fffe|..00..00)/.test(start)) return 'utf-16le';
  if (/^(feff|00..00..)/.test(start)) return 'utf-16be';
  return undefined;
}

function decoderFor(encoding: string, fatal: boolean): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal });
  } catch {
    throw new InputError(`${quoted(encoding)} is not an encoding: try utf-8, windows-1252 or shift_jis`);
  }
}
