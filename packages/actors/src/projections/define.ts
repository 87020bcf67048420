import { checkOptions } from '@perdure/store';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { PersistentActor } from '../api/definitions.ts';
import type { FeedEvent, IndexKey, Projection, Rows } from '../api/projections.ts';
import { checkSchema } from '../definition/checks.ts';
import { Compiled } from '../definition/compiled.ts';
import type { Shape } from '../definition/schema.ts';
import { type CompiledConsumer, compiledConsumer } from './consumer.ts';
import { compileFollower, type Follower } from './follower.ts';
import { compileIndexes, type Index } from './indexes.ts';

/** A projection as the runtime uses it. */
export interface CompiledProjection extends Follower {
  readonly kind: undefined;
  readonly row: Shape;
  readonly indexes: readonly Index[];
  handle(event: unknown, rows: unknown): unknown;
}

const projections = new Compiled(['projection'], compile);

/** Defines a read model: rows, kept in the store, that follow the events of some types of actor. */
export function defineProjection<
  const Sources extends readonly PersistentActor<unknown, unknown>[],
  Schema extends StandardSchemaV1,
  Indexes extends Record<keyof Indexes, IndexKey> = Record<never, never>,
>(config: {
  readonly name: string;
  /** When it changes, the rows are built anew. 1 by default. */
  readonly version?: number;
  readonly sources: Sources;
  readonly row: Schema;
  /** Other ways to find the rows, for `by`. Each function gives what a row sorts by, or `undefined` to leave it out. */
  readonly indexes?: {
    readonly [Name in keyof Indexes]: (row: StandardSchemaV1.InferOutput<Schema>) => Indexes[Name];
  };
  /** At most this many events commit together. 1,000 by default. */
  readonly batchSize?: number;
  /** Gets the events in order, one at a time. If it throws, it gets the same event again. */
  handle(
    event: FeedEvent<Sources[number]>,
    rows: Rows<StandardSchemaV1.InferOutput<Schema>, StandardSchemaV1.InferInput<Schema>>,
  ): unknown;
}): Projection<StandardSchemaV1.InferOutput<Schema>, [keyof Indexes] extends [never] ? unknown : Indexes> {
  return projections.define('projection', config);
}

function compile(config: Parameters<typeof defineProjection>[0]): CompiledProjection {
  checkOptions(
    config,
    ['name', 'version', 'sources', 'row', 'indexes', 'batchSize', 'handle'],
    'defineProjection',
    'CONFIG',
  );
  const { name, version = 1, sources, row, indexes = {}, batchSize = 1000, handle } = config;
  const follower = compileFollower('a projection', { name, version, sources, batchSize, handle });
  checkSchema(row, `row of ${name}`);
  return {
    ...follower,
    kind: undefined,
    row: { schema: row, code: 'INVALID_EVENT', subject: `A row of ${name}` },
    indexes: compileIndexes(name, indexes),
    handle,
  };
}

/** Anything that `projections` of a system may list. */
export type Listed = CompiledProjection | CompiledConsumer;

export function compiledProjection(definition: object): Listed {
  const projection = projections.of(definition) ?? compiledConsumer(definition);
  if (projection) return projection;
  throw projections.refusal(definition, 'defineProjection, defineSqlProjection or defineConsumer');
}
