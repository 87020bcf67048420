import type { Checkpoint } from '@perdure/journal';
import { checkCount } from '@perdure/store';
import { checkFunction, checkTypeName, refused } from '../definition/checks.ts';
import { behaviorOf } from '../definition/define.ts';

/** What projections and consumers share: each follows the feed from a checkpoint. */
export interface Follower {
  readonly name: string;
  readonly kind: Checkpoint['kind'];
  readonly version: number;
  /** The names of the types of actor. */
  readonly sources: readonly string[];
  readonly indexes: readonly { readonly name: string }[];
  readonly batchSize: number;
  /** With no checkpoint yet, it passes over the events that there are. */
  readonly startsNow?: boolean;
}

/** As a message names it. */
export function titleOf({ kind, name }: Pick<Follower, 'kind' | 'name'>): string {
  return `${kind === 'consumer' ? 'consumer' : 'projection'} ${name}`;
}

/** Checks the options that all followers have. */
export function compileFollower(
  of: string,
  given: { name: string; version: number; sources: readonly object[]; batchSize: number; handle: unknown },
): Omit<Follower, 'kind' | 'indexes'> {
  const { name, version, sources, batchSize, handle } = given;
  checkTypeName(name, of);
  checkCount(version, `version of ${name}`, 'CONFIG', 1);
  checkCount(batchSize, `batchSize of ${name}`, 'CONFIG', 1);
  checkFunction(handle, `handle of ${name}`);
  if (!Array.isArray(sources) || sources.length === 0)
    throw refused(`sources of ${name} must list at least one persistent actor`);
  return {
    name,
    version,
    sources: [...new Set(sources.map((source) => behaviorOf(source, true).name))],
    batchSize,
  };
}
