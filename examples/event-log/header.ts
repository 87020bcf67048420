import { CsvError, parse } from 'csv-parse/sync';
import { InputError, quoted } from './terminal.ts';

const DELIMITERS = [',', ';', '\t', '|'];
/** How many lines with text may come before the header. */
const TITLE_LINES = 50;
/** If a file has several of these, the earlier one wins. */
const USUAL = {
  case: ['Case ID', 'case:concept:name', 'Case'],
  activity: ['Activity', 'concept:name', 'Activity Name'],
};

export type Role = keyof typeof USUAL;

/** The columns that the user chose, each by its name or its number. */
export type Chosen = { readonly [Name in Role]?: string | undefined };

/** Where the table starts, and how to read it. */
export interface Header {
  /** The place of the header in the text, and the number of lines before it. */
  readonly offset: number;
  readonly linesBefore: number;
  readonly delimiter: string;
  readonly names: readonly string[];
  /** More than one column may bear a name. */
  readonly columns: Readonly<Record<Role, readonly number[]>>;
}

/** Finds the first line that has both columns, with whichever delimiter gives them. */
export function findHeader(head: string, chosen: Chosen): Header {
  let best: Header | undefined;
  for (const header of candidates(head, chosen)) {
    const { case: cases, activity } = header.columns;
    if (cases.some((column) => activity.includes(column))) {
      throw new InputError('The case and the activity are the same column: check --case and --activity');
    }
    if (cases.length > 0 && activity.length > 0) return header;
    if (!best || likeness(header) > likeness(best)) best = header;
  }
  if (!best) throw new InputError('The file has no header row: it must name a case and an activity column');
  const { columns, names } = best;
  const missing = (['case', 'activity'] as const).filter((role) => columns[role].length === 0);
  const sought = missing.map((role) => `no ${role} column (${wanted(role, chosen).map(quoted).join(', ')})`);
  throw new InputError(
    `The file has ${sought.join(' and ')}. Its columns are ${names.map(quoted).join(', ')}. ` +
      `Choose with ${missing.map((role) => `--${role} NAME`).join(' and ')}`,
  );
}

function* candidates(head: string, chosen: Chosen): Generator<Header> {
  const bytes = Buffer.from(head);
  let offset = 0;
  let tried = 0;
  for (const [linesBefore, line] of head.split('\n').entries()) {
    if (/[^\s,;|"]/.test(line)) {
      if (tried++ > TITLE_LINES) return;
      const from = bytes.subarray(Buffer.byteLength(head.slice(0, offset)));
      for (const delimiter of DELIMITERS) {
        const names = firstRow(from, delimiter);
        const columns = { case: find(names, 'case', chosen), activity: find(names, 'activity', chosen) };
        if (names.length > 0) yield { offset, linesBefore, delimiter, names, columns };
      }
    }
    offset += line.length + 1;
  }
}

function firstRow(bytes: Buffer, delimiter: string): string[] {
  try {
    return parse(bytes, { delimiter, trim: true, to: 1 })[0] ?? [];
  } catch (error) {
    // A title need not be CSV, and a header is not under the wrong delimiter.
    if (error instanceof CsvError) return [];
    throw error;
  }
}

function wanted(role: Role, chosen: Chosen): string[] {
  return chosen[role] === undefined ? USUAL[role] : [chosen[role]];
}

/** `Case ID`, `case_id` and `CaseID` are one name, unless the file has the very one that the user typed. */
function find(names: readonly string[], role: Role, chosen: Chosen): number[] {
  const where = (matches: (name: string, column: number) => boolean): number[] =>
    names.flatMap((name, column) => (matches(name, column) ? [column] : []));
  const attempts = [
    where((name) => name === chosen[role]),
    ...wanted(role, chosen).map((sought) => where((name) => fold(name) === fold(sought))),
    where((name, column) => name !== '' && chosen[role] === `${column + 1}`),
  ];
  return attempts.find((columns) => columns.length > 0) ?? [];
}

function fold(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replace(/[\s_\-\p{Cf}]/gu, '');
}

/** How much a line looks like the header, for the message: it has one of the columns, else the most names. */
function likeness({ columns, names }: Header): number {
  const hasOne = names.length > 1 && columns.case.length + columns.activity.length > 0;
  return (hasOne ? 1e6 : 0) + names.filter((name) => name !== '').length;
}
