/**
 * A RocksDB key is the prefix, a zero byte, then the key. Each byte of the prefix is raised by one, which
 * UTF-8 leaves room for. So the zero ends the prefix whatever it holds, and prefixes keep their order.
 */
export interface Place {
  readonly prefix: string;
  readonly key: string;
  /** Puts 1 where the zero belongs, which sorts after all keys of the prefix and before the next prefix. */
  readonly pastEnd?: boolean;
}

/** The binding calls this to write a key straight into its own buffer. */
export function writeKey({ prefix, key, pastEnd }: Place, target: Buffer, start: number): number {
  const middle = writeText(prefix, target, start);
  for (let i = start; i < middle; i++) (target[i] as number)++;
  target[middle] = pastEnd ? 1 : 0;
  return writeText(key, target, middle + 1);
}

/** For short ASCII text, a loop is several times faster than a call into `Buffer`. */
function writeText(text: string, target: Buffer, start: number): number {
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    if (unit >= 0x80) return start + target.write(text, start);
    target[start + i] = unit;
  }
  return start + text.length;
}

/** The key without its prefix. */
export function readKey(source: Buffer, start: number, end: number): string {
  let middle = start;
  while (middle < end && source[middle] !== 0) middle++;
  return source.toString('utf8', middle + 1, end);
}

/** The prefix without its key. */
export function readPrefix(source: Buffer, start: number): string {
  const raised = source.subarray(start, source.indexOf(0, start));
  return Buffer.from(raised.map((byte) => byte - 1)).toString();
}
