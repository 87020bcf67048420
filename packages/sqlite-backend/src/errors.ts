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
