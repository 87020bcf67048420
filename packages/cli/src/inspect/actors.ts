import { idsOf, typesOf } from '@perdure/journal';
import { quote, type Source } from '@perdure/store';
import { configOf, reading } from '../stores/open.ts';
import { Failure } from '../terminal/failure.ts';
import { list } from '../terminal/listing.ts';
import type { Terminal } from '../terminal/terminal.ts';

/** `perdure actors` */
export function actors(terminal: Terminal, store: string, type: string | undefined): Promise<void> {
  return reading(configOf(store), async (source) => {
    if (type === undefined) {
      const types = await countActors(terminal, source);
      if (types.length === 0) terminal.note('The store has no actors');
      await list(terminal, types, { TYPE: ({ actor }) => actor, ACTORS: ({ count }) => count });
      return;
    }
    await assertType(source, type);
    async function* ids(actor: string): AsyncGenerator<{ actor: string; id: string }> {
      for await (const id of idsOf(source, actor)) yield { actor, id };
    }
    await list(terminal, ids(type), { ID: ({ id }) => id });
  });
}

/** How many actors each type has, without those that are erased. */
export async function countActors(
  terminal: Terminal,
  source: Source,
): Promise<{ actor: string; count: number }[]> {
  const types = [];
  let total = 0;
  for (const actor of await typesOf(source)) {
    let count = 0;
    for await (const _ of idsOf(source, actor)) {
      count++;
      if (++total % 1000 === 0) terminal.progress('Counting', total, 'actor');
    }
    types.push({ actor, count });
  }
  return types;
}

/** A mistyped name must not look like a type with no actors. */
export async function assertType(source: Source, type: string): Promise<void> {
  const types = await typesOf(source);
  if (types.includes(type)) return;
  const known = types.length > 0 ? `its types are ${types.map(quote).join(', ')}` : 'it has no actors at all';
  throw new Failure(`The store has no actor of the type ${quote(type)}: ${known}`);
}
