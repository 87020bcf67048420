import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { families, numberFeed, SendNumbers } from '@perdure/journal';
import { openStore, type StoreConfig } from '@perdure/perdure';
import { openDriver } from '@perdure/perdure/internal';
import {
  type Clock,
  type Core,
  commit,
  coreOf,
  deletion,
  find,
  hasCode,
  isUnchanged,
  locate,
  PAGE_BYTES,
  storeToFillOn,
  token,
  UNFINISHED,
  type Write,
} from '@perdure/store';
import { closing } from '../stores/open.ts';
import { familiesOf, walk } from '../stores/walk.ts';
import { Failure } from '../terminal/failure.ts';
import type { Terminal } from '../terminal/terminal.ts';

const BATCH_WRITES = 4096;

/** A store while it is marked as unfinished. It writes in batches, one on its way while the next fills. */
export class Target {
  readonly core: Core;
  readonly #mark: Buffer;
  #batch: Write[] = [];
  #bytes = 0;
  #committing: Promise<void> = Promise.resolve();

  constructor(core: Core, command: string) {
    this.core = core;
    this.#mark = Buffer.from(JSON.stringify([command, token()]));
  }

  /** Marks the store as this command's, and leaves it empty. */
  async begin(terminal: Terminal): Promise<void> {
    const { core } = this;
    const earlier = await find(core, UNFINISHED);
    if (earlier === undefined) await assertEmpty(core);
    await core.openFamily(UNFINISHED.family);
    await commitOrYield(core, [{ ...UNFINISHED, value: this.#mark }], earlier?.value);
    if (earlier === undefined) return;
    terminal.note('The target holds a part of an earlier try: starting over');
    await this.clear(terminal);
  }

  /** The families must be open. */
  async write(writes: readonly Write[]): Promise<void> {
    for (const write of writes) {
      this.#bytes += write.value?.length ?? 0;
      if (this.#batch.push(write) >= BATCH_WRITES || this.#bytes >= PAGE_BYTES) await this.#submit();
    }
  }

  /** Resolves once all that was written is stored, and proves that the store is still this command's. */
  async settle(): Promise<void> {
    await this.#submit();
    await this.#committing;
  }

  async clear(terminal: Terminal): Promise<void> {
    let removed = 0;
    for await (const rows of walk(this.core, await familiesOf(this.core))) {
      await this.write(rows.map((row) => deletion(row, row.key)));
      removed += rows.length;
      terminal.progress('Clearing the target', removed);
    }
    await this.settle();
  }

  /** From here on, the store opens. */
  async finish(terminal: Terminal): Promise<void> {
    await this.settle();
    // A source that was being written may have had some that still waited for their numbers.
    if ((await this.core.families()).includes(families.unnumbered))
      for (const family of [families.feed, families.outbox, families.meta])
        await this.core.openFamily(family);
    await numberFeed(this.core);
    const sends = new SendNumbers((error, consequence) => terminal.note(`${error.message}. ${consequence}`));
    while (await sends.numberSome(this.core));
    await commitOrYield(this.core, [deletion(UNFINISHED, UNFINISHED.key)], this.#mark);
  }

  async #submit(): Promise<void> {
    const writes = this.#batch;
    [this.#batch, this.#bytes] = [[], 0];
    await this.#committing;
    this.#committing = commitOrYield(this.core, writes, this.#mark);
    // The next batch, or `settle`, reports it.
    this.#committing.catch(() => {});
  }
}

/** Each commit asks for the mark that this command knows, so of two commands on one target, only the later writes. */
async function commitOrYield(core: Core, writes: Write[], mark: Uint8Array | undefined): Promise<void> {
  try {
    await commit(core, { writes, checks: [isUnchanged(UNFINISHED, mark && { key: '', value: mark })] });
  } catch (error) {
    if (!hasCode(error, 'CONFLICT')) throw error;
    throw new Failure('Another perdure command has begun to fill the same target, so this one has stopped');
  }
}

async function assertEmpty(core: Core): Promise<void> {
  for await (const [first] of walk(core, await familiesOf(core))) {
    if (first === undefined) continue;
    throw new Failure(
      `The target already holds data, such as ${locate(first)}. Nothing was changed: give a new or empty store`,
    );
  }
}

/** An open for writing raises a store's format, which would stop the service of an earlier release that runs on it. */
async function assertEmptyBeforehand(config: StoreConfig, clock: Clock): Promise<void> {
  // It fails where there is no store or an unfinished one. For any other cause, so does the open for writing.
  const db = await openStore(config, { readOnly: true, clock }).catch(() => undefined);
  if (db) await closing(db, () => assertEmpty(coreOf(db)));
}

/** How a store is filled. */
export interface Filling {
  readonly command: string;
  readonly config: StoreConfig;
  readonly clock: Clock;
  /** After such an error, the target is put back as it was. After any other it stays marked as unfinished. */
  undoesOn?(error: unknown): boolean;
}

/** Lets `work` fill a new, empty or unfinished store, which does not open until the work has succeeded. */
export async function fill<T>(
  terminal: Terminal,
  { command, config, clock, undoesOn }: Filling,
  work: (target: Target) => Promise<T>,
): Promise<T> {
  const newDirectory = 'path' in config && !existsSync(config.path) ? config.path : undefined;
  let discarded: string | undefined;
  if (newDirectory === undefined) await assertEmptyBeforehand(config, clock);
  const opened = await storeToFillOn((context) => openDriver(config, context), { ...config, clock });
  try {
    return await closing(opened, async (db) => {
      db.on('stall', ({ reason }) => terminal.note(`Waiting: ${reason}`));
      const target = new Target(coreOf(db), command);
      await target.begin(terminal);
      try {
        const result = await work(target);
        await target.finish(terminal);
        return result;
      } catch (error) {
        if (undoesOn?.(error)) {
          await target.settle();
          discarded = newDirectory;
          if (discarded === undefined) await target.clear(terminal).then(() => target.finish(terminal));
        } else if (command !== 'backup') {
          terminal.note(`The ${command} did not finish. The target will not open until it is run again`);
        }
        throw error;
      }
    });
  } finally {
    if (discarded !== undefined) await rm(discarded, { recursive: true, force: true });
  }
}
