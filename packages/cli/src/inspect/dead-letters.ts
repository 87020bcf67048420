import { type DeadLetter, listDeadLetters } from '@perdure/journal';
import { journalOf, loadKeys } from '../stores/keys.ts';
import { configOf, reading } from '../stores/open.ts';
import { list } from '../terminal/listing.ts';
import { type Terminal, timed } from '../terminal/terminal.ts';
import { tagged } from './events.ts';

/** `perdure dead-letters` */
export async function deadLetters(
  terminal: Terminal,
  store: string,
  { keyFile }: { keyFile?: string },
): Promise<void> {
  const keys = await loadKeys(terminal, keyFile);
  await reading(configOf(store), async (core) => {
    const count = await list(terminal, packed(listDeadLetters(await journalOf(core, keys))), {
      ACTOR: ({ actor }) => actor,
      ID: ({ id }) => id,
      KEY: ({ key }) => key,
      AT: ({ at }) => timed(at),
      SOURCE: ({ source, task }) => (task ? 'task' : source),
      COMMAND: ({ command }) => command,
      ERROR: ({ error }) => `${error.name}: ${error.message}`,
      INPUT: ({ input }) => JSON.stringify(input),
    });
    if (count === 0) terminal.note('The store has no dead letters');
  });
}

async function* packed(
  letters: AsyncIterable<DeadLetter>,
): AsyncGenerator<Omit<DeadLetter, 'metadata'> & { metadata: unknown }> {
  for await (const letter of letters)
    yield { ...letter, input: tagged(letter.input), metadata: tagged(letter.metadata) };
}
