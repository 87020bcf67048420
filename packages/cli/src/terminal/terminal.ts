import type { Readable, Writable } from 'node:stream';
import { printable } from '@perdure/store';

type Stream = Writable & { readonly isTTY?: boolean };

/** All that a command takes from its process. */
export interface Surroundings {
  stdin(): Readable;
  readonly stdout: Stream;
  readonly stderr: Stream;
  readonly env: Readonly<Record<string, string | undefined>>;
  /** The user wants the command to end. */
  readonly signal: AbortSignal;
  /** Ends a process that the user's code keeps alive after the command. */
  readonly exit?: () => void;
}

const REDRAW_MS = 200;
/** In a log, each report of progress is a line that stays. */
const LOG_MS = 5000;
const CLEAR_LINE = '\r\x1b[K';

/** Results go to stdout, and all else to stderr. */
export class Terminal {
  json = false;
  quiet = false;
  exitCode = 0;
  /** Why stdout failed, unless its reader only went away. */
  outputError: Error | undefined;
  readonly surroundings: Surroundings;
  /** Aborts on an interruption, and when stdout takes no more. */
  readonly signal: AbortSignal;
  #reportedAt = performance.now();
  #progressShows = false;

  constructor(surroundings: Surroundings) {
    const stop = new AbortController();
    this.surroundings = surroundings;
    this.signal = stop.signal;
    surroundings.signal.addEventListener('abort', () => stop.abort());
    surroundings.stdout.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE' && !stop.signal.aborted) this.outputError = error;
      stop.abort();
    });
    // Work goes on when nobody reads its progress.
    surroundings.stderr.on('error', () => {});
  }

  get interrupted(): boolean {
    return this.surroundings.signal.aborted;
  }

  /** Resolves when stdout has taken the text, so a slow reader holds the command back. */
  async write(text: string): Promise<void> {
    const { signal } = this;
    signal.throwIfAborted();
    if (this.surroundings.stdout.isTTY) this.clearProgress();
    await new Promise<void>((resolve) => {
      const done = (): void => {
        signal.removeEventListener('abort', done);
        resolve();
      };
      signal.addEventListener('abort', done);
      // A failure also comes as an event, which aborts the signal.
      this.surroundings.stdout.write(text, (error) => error || done());
    });
    signal.throwIfAborted();
  }

  /** The outcome of a command: `value` with --json, else the lines. */
  async result(value: object, ...lines: string[]): Promise<void> {
    const text = `${(this.json ? [JSON.stringify(value)] : lines).map(printable).join('\n')}\n`;
    this.clearProgress();
    // An interruption that came too late to stop the work must not make it look undone.
    if (this.interrupted) this.surroundings.stdout.write(text);
    else await this.write(text);
  }

  /** Long work calls this often. It is also where that work ends, if it is interrupted. */
  progress(doing: string, done: number, unit = 'entry'): void {
    this.signal.throwIfAborted();
    const { stderr } = this.surroundings;
    const now = performance.now();
    if (this.quiet || now - this.#reportedAt < (stderr.isTTY ? REDRAW_MS : LOG_MS)) return;
    this.#reportedAt = now;
    this.#progressShows = stderr.isTTY === true;
    const text = `${doing}: ${counted(done, unit)}`;
    stderr.write(stderr.isTTY ? CLEAR_LINE + text : `${text}\n`);
  }

  note(text: string): void {
    if (!this.quiet) this.#say(text);
  }

  complain(text: string): void {
    this.#say(`perdure: ${text}`);
  }

  #say(text: string): void {
    this.clearProgress();
    this.surroundings.stderr.write(`${printable(text)}\n`);
  }

  clearProgress(): void {
    if (this.#progressShows) this.surroundings.stderr.write(CLEAR_LINE);
    this.#progressShows = false;
  }
}

/** Such as "1 entry" and "1,200 entries". */
export function counted(count: number, unit: string): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? unit : `${unit.replace(/y$/, 'ie')}s`}`;
}

/** A number of bytes, for people. */
export function sized(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return power === 0 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${'KMGT'[power - 1]}iB`;
}

/** A stored time, for people. */
export function timed(ms: number): string {
  return new Date(ms).toJSON() ?? `${ms}`;
}
