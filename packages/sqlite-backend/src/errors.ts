import { messageOf, PerdureError, quote } from '@perdure/store';

/** SQLite's extended result code, such as `SQLITE_IOERR_FSYNC`. */
export function resultCode(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code);
}

export function isBusy(error: unknown): boolean {
  return resultCode(error).startsWith('SQLITE_BUSY');
}

/** Gives `CORRUPT` for the errors that mean a damaged file, and leaves all others as they are. */
export function translate(error: unknown, file: string): unknown {
  if (!/^SQLITE_(CORRUPT|NOTADB)/.test(resultCode(error))) return error;
  return new PerdureError(
    'CORRUPT',
    `${quote(file)} is damaged (${messageOf(error)}): restore it from a backup`,
    {
      cause: error,
    },
  );
}

/** Has the caller wait and try again, as SQLite's own refusal does. */
export function busy(why: string): Error {
  return Object.assign(new Error(why), { code: 'SQLITE_BUSY' });
}

/** Ends a step whose session can no longer be trusted. The step then runs again, on a new one. */
export function lostFooting(): Error {
  return new Error("SQLite's locks were dropped, or its files were moved");
}

/** Why a session ends, for a message. */
export const DISTURBED: string =
  "this process opened and closed one of the store's files, which drops SQLite's locks, or a file was removed";
