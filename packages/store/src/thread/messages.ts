import type { RowWrite } from '../driver.ts';
import { type ErrorCode, PerdureError } from '../errors.ts';

// What passes between the two threads.

/** A request: the name of a step, with what it needs. */
export interface Request {
  readonly step: string;
  readonly rows: PackedRows;
  readonly argument: unknown;
}

export type Response = { readonly result: unknown } | { readonly failure: Failure };

/** Rows in three pieces, which cross far more cheaply than an object and a buffer for each. */
export interface PackedRows {
  readonly families: string[];
  /** Each row's prefix and key. */
  readonly text: string;
  /** Four for each row: its family's index, and where its prefix, key and value end. A delete has -1 for the last. */
  readonly marks: Int32Array<ArrayBuffer>;
  readonly values: Uint8Array<ArrayBuffer>;
}

export function packRows(rows: readonly RowWrite[]): PackedRows {
  const families: string[] = [];
  const marks = new Int32Array(rows.length * 4);
  const values = new Uint8Array(rows.reduce((sum, { value }) => sum + (value?.length ?? 0), 0));
  let text = '';
  let bytes = 0;
  let mark = 0;
  for (const { family, prefix, key, value } of rows) {
    const known = families.indexOf(family);
    marks[mark++] = known < 0 ? families.push(family) - 1 : known;
    text += prefix;
    marks[mark++] = text.length;
    text += key;
    marks[mark++] = text.length;
    if (value) values.set(value, bytes);
    bytes += value?.length ?? 0;
    marks[mark++] = value ? bytes : -1;
  }
  return { families, text, marks, values };
}

export function unpackRows({ families, text, marks, values }: PackedRows): RowWrite[] {
  const rows: RowWrite[] = [];
  let textEnd = 0;
  let bytes = 0;
  for (let mark = 0; mark < marks.length; mark += 4) {
    const prefixEnd = marks[mark + 1] as number;
    const keyEnd = marks[mark + 2] as number;
    const valueEnd = marks[mark + 3] as number;
    rows.push({
      family: families[marks[mark] as number] as string,
      prefix: text.slice(textEnd, prefixEnd),
      key: text.slice(prefixEnd, keyEnd),
      value: valueEnd < 0 ? undefined : values.subarray(bytes, valueEnd),
    });
    textEnd = keyEnd;
    bytes = Math.max(bytes, valueEnd);
  }
  return rows;
}

/** An error with its code and class, which a structured clone would drop. */
export interface Failure {
  readonly ours: boolean;
  readonly message: string;
  readonly code: unknown;
  readonly cause: Failure | undefined;
}

export function packError(error: unknown): Failure {
  const { message, code, cause } = Object(error) as { message?: unknown; code?: unknown; cause?: unknown };
  return {
    ours: error instanceof PerdureError,
    message: String(message ?? error),
    code,
    cause: cause === undefined ? undefined : packError(cause),
  };
}

export function unpackError({ ours, message, code, cause }: Failure): Error {
  const options = cause && { cause: unpackError(cause) };
  if (ours) return new PerdureError(code as ErrorCode, message, options);
  return Object.assign(new Error(message, options), { code });
}
