import {
  checkpointAddress,
  checkpointOf,
  readCheckpoint,
  rowsPlace,
  type StoredCheckpoint,
} from '@perdure/journal';
import { checkText, type IterOptions, pages, selectionOf } from '@perdure/store';
import type { IndexOptions, ProjectionHandle } from '../api/projections.ts';
import type { CompiledProjection } from './define.ts';
import { Handle } from './handle.ts';
import { IndexQuery } from './index-query.ts';
import { readRow } from './rows.ts';

/** What `system.projection` gives for a projection that has rows in the store. */
export class RowHandle extends Handle<CompiledProjection> implements ProjectionHandle {
  /** The build that was current at the last read. */
  #known: StoredCheckpoint | undefined;
  /** The indexes whose function has been held against some rows. */
  readonly #sampled = new Set<string>();

  async find(key: string): Promise<unknown> {
    const projection = this.runner.follower;
    const { systemCipher: cipher, codecs } = this.host.storage;
    this.host.activity.assertOpen();
    checkText(key, 'key of a row', 'GET');
    for (;;) {
      const known = this.#known ?? (await this.checkpoint());
      const place = rowsPlace(projection.name, known);
      // The checkpoint is read with the row, and after it: if the build still stands, the row was not purged.
      const [row, entry] = await this.host.storage.reads.get([
        { ...place, key },
        checkpointAddress(projection.name),
      ]);
      this.#known = this.fitting(entry && checkpointOf(entry));
      if (this.#known.build === known.build) return row && readRow(place, row, cipher, codecs);
    }
  }

  async *iter(options: IterOptions = {}): AsyncGenerator<{ key: string; row: unknown }, void> {
    const projection = this.runner.follower;
    const { systemCipher: cipher, codecs } = this.host.storage;
    this.host.activity.assertOpen();
    const selection = selectionOf(options);
    const view = await this.host.storage.core.snapshot();
    try {
      const place = rowsPlace(projection.name, this.fitting(await readCheckpoint(view, projection.name)));
      for await (const entries of pages(view, { ...selection, ...place })) {
        for (const entry of entries) yield { key: entry.key, row: readRow(place, entry, cipher, codecs) };
      }
    } finally {
      view.release();
    }
  }

  async *by(index: string, options: IndexOptions = {}): AsyncGenerator<object, void> {
    const projection = this.runner.follower;
    const { storage, activity } = this.host;
    activity.assertOpen();
    const query = new IndexQuery(projection, index, options);
    const view = await storage.core.snapshot();
    try {
      const checkpoint = this.fitting(await readCheckpoint(view, projection.name));
      if (!this.#sampled.has(index)) await query.checkSample(view, checkpoint, storage);
      this.#sampled.add(index);
      yield* query.run(view, checkpoint, storage);
    } finally {
      view.release();
    }
  }
}
