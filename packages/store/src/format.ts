import { PerdureError } from './errors.ts';

/** The version of everything described in `docs/format.md`. */
export const FORMAT_VERSION = 2;

/** Refuses a store that a later release wrote. A driver calls it before it changes anything. */
export function checkFormat(version: number, where: string): void {
  if (!Number.isInteger(version) || version < 1) {
    throw new PerdureError(
      'CORRUPT',
      `${where} does not record its format version: restore it from a backup`,
    );
  }
  if (version > FORMAT_VERSION) {
    throw new PerdureError(
      'CREATE_STORE',
      `${where} has format version ${version}, and this release reads up to ${FORMAT_VERSION}: upgrade perdure`,
    );
  }
}
