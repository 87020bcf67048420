import { pipeline } from 'node:stream';
import { CsvError, type Info, parse } from 'csv-parse';
import { decode, type Text } from './decode.ts';
import { type Chosen, findHeader, type Header, type Role } from './header.ts';
import { InputError, quoted } from './terminal.ts';

/** The limit of an actor's id. */
const CASE_BYTES = 512;
/** Without a limit, one open quote would draw the rest of the file into memory. */
const ROW_BYTES = 4 * 1024 * 1024;

/** One row of the log. */
export interface LogEvent {
  readonly caseId: string;
  readonly activity: string;
}

/** An event log whose header has been read. */
export interface Log {
  readonly columns: Readonly<Record<Role, string>>;
  /** In file order, and read only as fast as they are taken. */
  readonly events: AsyncIterable<LogEvent>;
}

/** Reads a CSV file, as a program or a spreadsheet saves it. */
export async function readLog(
  source: AsyncIterable<Buffer>,
  options: Chosen & { readonly encoding?: string | undefined },
): Promise<Log> {
  const text = await decode(source, options.encoding);
  const header = findHeader(text.head, options);
  const nameOf = (role: Role): string => header.names[header.columns[role][0] ?? 0] ?? '';
  return { columns: { case: nameOf('case'), activity: nameOf('activity') }, events: eventsOf(text, header) };
}

async function* eventsOf(text: Text, header: Header): AsyncGenerator<LogEvent> {
  const { names, columns, delimiter, offset, linesBefore } = header;
  const parser = parse({
    delimiter,
    record_delimiter: '\n',
    trim: true,
    relax_column_count: true,
    max_record_size: ROW_BYTES,
    info: true,
  });
  async function* table(): AsyncGenerator<string> {
    yield text.head.slice(offset);
    yield* text.rest;
  }
  // A failure reaches the loop below, through the parser.
  const rows: AsyncIterable<{ record: string[]; info: Info }> = pipeline(table, parser, () => {});
  const used = [...columns.case, ...columns.activity];
  try {
    for await (const { record, info } of rows) {
      // Exports that were joined end to end have the header more than once.
      const isHeader = used.every((column) => tidy(record[column]) === tidy(names[column]));
      if (isHeader || record.every((cell) => tidy(cell) === '')) continue;
      yield eventOf(record, linesBefore + info.lines, header, text.lossy);
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(
      `The file is not valid CSV at or before line ${linesBefore + Number(error.lines)} (${error.code}): ` +
        'a cell with a quote in it must be put in quotes, with its own quotes doubled',
    );
  }
}

function eventOf(row: readonly string[], line: number, header: Header, lossy: boolean): LogEvent {
  const fault = (problem: string): InputError => new InputError(`Line ${line} ${problem}`);

  function cell(role: Role): string {
    const columns = header.columns[role];
    const [value = '', ...twins] = columns.map((column) => tidy(row[column]));
    if (twins.some((twin) => twin !== value)) {
      const choices = columns.map((column) => `--${role} ${column + 1}`).join(' or ');
      throw fault(`differs between ${role} columns of the same name: choose by number, with ${choices}`);
    }
    if (value === '') throw fault(`has no ${role}: fill it in, or remove the line`);
    if (lossy && value.includes('\ufffd')) {
      throw fault(
        `has the ${role} ${quoted(value)}, which is not UTF-8: name the file's encoding, as in ` +
          '--encoding windows-1252',
      );
    }
    return value;
  }

  if (row.slice(header.names.length).some((extra) => tidy(extra) !== '')) {
    throw fault(
      `has ${row.length} cells, and the header ${header.names.length}: put quotes around a cell that ` +
        `holds ${quoted(header.delimiter)}`,
    );
  }
  const caseId = cell('case');
  if (Buffer.byteLength(caseId) > CASE_BYTES)
    throw fault(`has a case of more than ${CASE_BYTES} bytes: shorten it, or check --case`);
  return { caseId, activity: cell('activity') };
}

/** Cells that look alike in a spreadsheet are one name, whatever their spacing, padding or form of accents. */
function tidy(cell = ''): string {
  return cell
    .replace(/[\0\u00ad\u200b\u2060\ufeff]/g, '')
    .replace(/\s+/g, ' ')
    .trim()
    .normalize();
}
