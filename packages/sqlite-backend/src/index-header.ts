import { randomInt } from 'node:crypto';
import { readFileSync, readSync, statSync, writeSync } from 'node:fs';

// The first bytes of `database.db-shm`, as https://sqlite.org/walformat.html lays them out.

/** The last commit's frame, the size of the database, the log's running checksum, and its salts. */
const POSITION_START = 16;
const POSITION_END = 40;
/** SQLite locks these eight bytes, and never reads or writes them. */
const FLAG = 120;
const COMPANY = 127;
const END = 128;
/** In the byte `COMPANY`: more than one store has had the index open. Else it holds the ticket of the only one. */
const SEVERAL = 255;
/** In the same byte: one is about to open the index. Its announcement ends that. */
const OPENING = 254;
/** One that takes longer has failed or stopped. */
const OPENING_MS = 200;
const never = new Int32Array(new SharedArrayBuffer(4));
/** A process that cannot be seen from here, or whose id was given to another, counts as dead after this time. */
export const ABANDONED_MS = 5000;

/** Makes a new session known to the others, and gives its ticket. */
export function announce(fd: number): number {
  const byte = Buffer.alloc(1);
  const ticket = randomInt(1, OPENING);
  readSync(fd, byte, 0, 1, COMPANY);
  writeSync(fd, Uint8Array.of(byte[0] === 0 ? ticket : SEVERAL), 0, 1, COMPANY);
  return ticket;
}

/**
 * The write lock can be dropped in the middle of a commit, which no check can stop any more, and a second writer
 * would then put its pages on the same place in the log. So a writer also raises a flag while it commits, which no
 * close takes down, and whoever gets the lock under a raised flag gives it back. The flag is the process's id, its
 * namespace of ids, and a number that changes each time. With zeros for the id, it is down. A writer that has
 * no company saves itself the trouble.
 */
export class IndexHeader {
  readonly #fd: number;
  readonly #ticket: number;
  readonly #namespace = pidNamespace();
  /** As last read, and the flag as last read or written. */
  readonly #bytes = Buffer.alloc(END);
  readonly #flag = Buffer.alloc(COMPANY - FLAG);
  #serial = randomInt(2 ** 16);
  #raised = false;
  #raisedSince = 0;

  constructor(fd: number, ticket: number) {
    this.#fd = fd;
    this.#ticket = ticket;
  }

  /** Reads the header, and tells whether the flag is as this side last knew it. */
  refresh(): boolean {
    readSync(this.#fd, this.#bytes, 0, END, 0);
    if (this.#flag.every((byte, i) => byte === this.#bytes[FLAG + i])) return true;
    this.#bytes.copy(this.#flag, 0, FLAG, COMPANY);
    this.#raised = false;
    this.#raisedSince = performance.now();
    return false;
  }

  /** As last read. */
  hasCompany(): boolean {
    return this.#bytes[COMPANY] !== this.#ticket;
  }

  /** Of the log, as last read. */
  position(): string | undefined {
    return positionIn(this.#bytes);
  }

  /** Of the log, now. A reader must not take note of the flag, or a writer would miss that it has changed. */
  peekPosition(): string | undefined {
    const bytes = Buffer.alloc(POSITION_END);
    readSync(this.#fd, bytes, 0, POSITION_END, 0);
    return positionIn(bytes);
  }

  /** As last read: whether another process is committing. Within this one, SQLite needs no lock to keep order. */
  taken(): boolean {
    const pid = this.#flag.readUIntLE(0, 3);
    if (pid === 0 || performance.now() - this.#raisedSince > ABANDONED_MS) return false;
    return this.#flag.readUInt16LE(3) !== this.#namespace || (pid !== process.pid && isRunning(pid));
  }

  /**
   * False if another has changed the flag. Each side writes and then reads, so of a writer and one who opens, at
   * least one sees the other. The writer then waits in place: to give up the lock would void the group's conditions.
   */
  raise(): boolean {
    for (let waited = 0; this.refresh(); waited++) {
      if (this.#bytes[COMPANY] === OPENING && waited < OPENING_MS) {
        Atomics.wait(never, 0, 0, 1);
        continue;
      }
      // An opening that never ended, or two that came at the same moment and each took themselves for the first.
      if (this.hasCompany() && this.#bytes[COMPANY] !== SEVERAL) announce(this.#fd);
      this.#serial = (this.#serial + 1) % 2 ** 16;
      this.#flag.writeUInt16LE(this.#namespace, 3);
      this.#flag.writeUInt16LE(this.#serial, 5);
      this.#write(process.pid);
      if (!this.refresh()) break;
      if (this.#bytes[COMPANY] !== OPENING) return true;
      this.#write(0);
    }
    return false;
  }

  lower(): void {
    if (this.#raised && this.refresh()) this.#write(0);
  }

  /** Whether there was a writer with no company. It raises its flag from now on. */
  joinLoneWriter(): boolean {
    this.refresh();
    const company = this.#bytes[COMPANY] as number;
    if (company === 0 || company >= OPENING) return false;
    announce(this.#fd);
    return true;
  }

  askToOpen(): void {
    writeSync(this.#fd, Uint8Array.of(OPENING), 0, 1, COMPANY);
  }

  #write(pid: number): void {
    this.#raised = pid !== 0;
    this.#flag.writeUIntLE(pid, 0, 3);
    writeSync(this.#fd, this.#flag, 0, this.#flag.length, FLAG);
  }
}

/** The same text means the same data. An empty log has none, since it looks the same each time. */
function positionIn(header: Buffer): string | undefined {
  if (header.readUInt32LE(POSITION_START) === 0) return undefined;
  return header.toString('latin1', POSITION_START, POSITION_END);
}

/** Containers that share a store give the same ids to different processes. */
function pidNamespace(): number {
  return (statSync('/proc/self/ns/pid', { throwIfNoEntry: false })?.ino ?? 0) % 2 ** 16;
}

function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ESRCH') return false;
  }
  try {
    // A process that has died keeps its id until its parent asks how it ended.
    return !/\) Z [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return true;
  }
}
