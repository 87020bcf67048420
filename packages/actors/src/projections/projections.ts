import { allCheckpoints } from '@perdure/journal';
import { type Core, PerdureError } from '@perdure/store';
import type { ProjectionStatus } from '../api/projections.ts';
import { checkTypeName } from '../definition/checks.ts';
import { fits, freshCheckpoint, purgeOldRows, replaceCheckpoint } from './checkpoints.ts';
import { type CompiledProjection, compiledProjection } from './define.ts';
import { Handle, type HandleHost } from './handle.ts';
import { Runner, type RunnerHost } from './runner.ts';

/** The projections of one system. */
export class Projections {
  readonly #host: RunnerHost & HandleHost;
  readonly #handles = new Map<string, Handle>();

  constructor(host: RunnerHost & HandleHost, projections: Iterable<CompiledProjection>) {
    this.#host = host;
    for (const one of projections) this.#handles.set(one.name, new Handle(host, new Runner(host, one)));
  }

  /** Gives each a checkpoint. That must come before any trim can run, so that it waits for them. */
  static async register(core: Core, projections: Iterable<CompiledProjection>): Promise<void> {
    for (const one of core.readOnly ? [] : projections) {
      await replaceCheckpoint(core, one.name, (stored) =>
        fits(one, stored) ? stored : freshCheckpoint(one),
      );
    }
  }

  handle(definition: object): Handle {
    const { name } = compiledProjection(definition);
    const handle = this.#handles.get(name);
    if (handle) return handle;
    throw new PerdureError(
      'CONFIG',
      `The projection ${name} is missing from the projections of createSystem: list it there`,
    );
  }

  async statuses(): Promise<Record<string, ProjectionStatus>> {
    const all = [...this.#handles].map(async ([name, handle]) => [name, await handle.status()]);
    return Object.fromEntries(await Promise.all(all));
  }

  async drop(name: string): Promise<void> {
    const { storage, activity, moved } = this.#host;
    activity.assertRunning();
    checkTypeName(name, 'a projection');
    if (this.#handles.has(name)) {
      throw new PerdureError(
        'CONFIG',
        `This system runs the projection ${name}: take it out of projections first`,
      );
    }
    await replaceCheckpoint(storage.core, name, () => undefined);
    moved();
    await purgeOldRows(storage.core, name);
  }

  /** Whether one has yet to read a type up to a position. The store knows those of other instances too. */
  async retains(type: string, head: number): Promise<boolean> {
    for (const [name, { sources, position }] of await allCheckpoints(this.#host.storage.core)) {
      if (position >= head || !sources.includes(type)) continue;
      if (!this.#handles.has(name)) {
        this.#host.log.warnOnce(
          `trim ${name}`,
          `Trimming ${type} waits for the projection ${name}, which this system does not run. If none does, call dropProjection`,
        );
      }
      return true;
    }
    return false;
  }
}
