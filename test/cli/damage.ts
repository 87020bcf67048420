import { readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';

/** Flips a bit wherever a file has `text`, since SQLite may keep an old copy of a row too. */
export function flipIn(file, text) {
  const bytes = readFileSync(file);
  expect(bytes.includes(text)).toBe(true);
  for (let at = bytes.indexOf(text); at >= 0; at = bytes.indexOf(text)) bytes[at + 2] ^= 1;
  writeFileSync(file, bytes);
}
