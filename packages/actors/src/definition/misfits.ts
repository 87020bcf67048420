import { type Codecs, isThenable } from '@perdure/journal';
import { messageOf } from '@perdure/store';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { pathOf, type Shape } from './schema.ts';
import { lackingIn, refusesOutput } from './stored-data.ts';

/** What today's schema finds wrong with stored data. */
export interface Misfit {
  readonly path: readonly string[];
  readonly message: string;
  /** Stored data is a schema's output, which a schema that transforms need not take as its input. */
  readonly sure: boolean;
}

/** Holds stored data against the schema that it should be an output of. */
export function misfitsOf(shape: Shape, data: unknown, codecs: Codecs): Misfit[] {
  const { schema } = shape;
  const lacking = lackingIn(shape, data, codecs);
  const misfits: Misfit[] = lacking ? [{ ...lacking, message: 'the field is missing' }] : [];
  let result: ReturnType<StandardSchemaV1['~standard']['validate']>;
  try {
    result = schema['~standard'].validate(codecs.clone(data));
  } catch (error) {
    return [...misfits, { path: [], message: messageOf(error), sure: false }];
  }
  if (isThenable(result)) {
    result.then(undefined, () => {});
    return [...misfits, { path: [], message: 'the schema threw, or is asynchronous', sure: false }];
  }
  for (const issue of result.issues ?? []) {
    const path = pathOf(issue);
    if (path.join('.') === lacking?.path.join('.')) continue;
    const sure = refusesOutput(schema, data, path, issue);
    misfits.push({ path, message: issue.message, sure });
  }
  return misfits;
}
