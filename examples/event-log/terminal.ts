/** A fault in the file or the arguments. Its message says all, so it is shown without a stack. */
export class InputError extends Error {}

/** Escapes control characters and direction overrides, so that a file cannot steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, (char) => {
    return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}

/** A cell or a name as a message shows it. */
export function quoted(text: string): string {
  return `"${text.length > 80 ? `${text.slice(0, 80)}…` : text}"`;
}

export function count(value: number): string {
  return value.toLocaleString('en-US');
}

/** Messages on stderr, which leaves stdout to the report. */
export class Status {
  #shownAt = -Infinity;

  /** One line that rewrites itself on a terminal. A log gets a line a second. */
  progress(text: string): void {
    const { isTTY } = process.stderr;
    if (performance.now() - this.#shownAt < (isTTY ? 100 : 1000)) return;
    this.#shownAt = performance.now();
    this.#write(text, isTTY ? '' : '\n');
  }

  say(text: string): void {
    this.#write(text, '\n');
  }

  #write(text: string, end: string): void {
    process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${printable(text)}${end}`);
  }
}
