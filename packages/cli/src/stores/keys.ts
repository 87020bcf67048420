import { createReadStream } from 'node:fs';
import { AS_STORED, type Journal, Keyring } from '@perdure/journal';
import type { Core } from '@perdure/store';
import { Failure, Misuse } from '../terminal/failure.ts';
import { readLines } from '../terminal/read-lines.ts';
import type { Terminal } from '../terminal/terminal.ts';

/** The user's keys, by name. */
export type Keys = Readonly<Record<string, Uint8Array>>;

const KEY = /^([\w.-]{1,64})\s*=\s*(?:([\da-fA-F]{64})|([\w+/-]{43})=?)$/;

/**
 * The keys from a file or the environment; undefined if none are given. No message shows any of the text, nor the
 * file's name, in case a key was put there.
 */
export async function loadKeys(terminal: Terminal, keyFile: string | undefined): Promise<Keys | undefined> {
  const { PERDURE_KEY_FILE, PERDURE_KEYS = '' } = terminal.surroundings.env;
  const file = keyFile ?? (PERDURE_KEY_FILE || undefined);
  if (file === undefined && PERDURE_KEYS.trim() === '') return undefined;
  const source = file === undefined ? 'PERDURE_KEYS' : 'the key file';
  const lines = file === undefined ? PERDURE_KEYS.split('\n') : await linesOf(file);
  const keys: Record<string, Uint8Array> = Object.create(null);
  for (const [i, line] of lines.entries()) {
    for (const pair of line.replace(/#.*/s, '').split(',')) {
      if (pair.trim() === '') continue;
      const [, name, hex, base64 = ''] = KEY.exec(pair.trim()) ?? [];
      if (name === undefined) {
        throw new Misuse(
          `Line ${i + 1} of ${source} is not NAME=KEY, with a key of 32 bytes in hex or base64`,
        );
      }
      if (name in keys) throw new Misuse(`Line ${i + 1} of ${source} repeats the name of a key: keep one`);
      keys[name] = hex ? Buffer.from(hex, 'hex') : Buffer.from(base64, 'base64');
    }
  }
  if (Object.keys(keys).length === 0) throw new Misuse(`There is no key in ${source}: write NAME=KEY`);
  return keys;
}

async function linesOf(file: string): Promise<string[]> {
  const lines: string[] = [];
  try {
    for await (const some of readLines(createReadStream(file))) {
      for (const { number, text } of some) {
        while (lines.length < number - 1) lines.push('');
        lines.push(text);
      }
    }
    return lines;
  } catch (error) {
    const why = error instanceof Failure ? 'it is not text' : (error as NodeJS.ErrnoException).code;
    throw new Misuse(`Cannot read the key file (${why}): give the path of a file with lines of NAME=KEY`);
  }
}

/** Reads events as they were stored. Fails at once if the store is encrypted and the keys do not fit. */
export async function journalOf(core: Core, keys: Keys | undefined): Promise<Journal> {
  // The active key only wraps new data keys, which a reader never makes.
  const options = keys && { keys, active: Object.keys(keys)[0] as string };
  return { core, keyring: await Keyring.open(core, options), aggregates: new Map(), codecs: AS_STORED };
}
