import { once } from 'node:events';
import { resolve } from 'node:path';
import { inspect as describeFully } from 'node:util';
import type { Journal } from '@perdure/journal';
import { openStore, type StoreConfig } from '@perdure/perdure';
import { coreOf, FORMAT_VERSION, hasCode, messageOf, PerdureError } from '@perdure/store';
import { journalOf, type Keys, loadKeys } from '../stores/keys.ts';
import { closing, configOf, stoppedClock, writableConfigOf } from '../stores/open.ts';
import { Failure } from '../terminal/failure.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { type Definitions, withDefinitions } from '../verify/definitions.ts';

/** Serves the inspector's page until the command is interrupted. */
export async function inspect(
  terminal: Terminal,
  store: string,
  options: { actors?: string; port?: number; write?: boolean; keyFile?: string },
): Promise<void> {
  const { actors, port = 0, write = false } = options;
  const config = configOf(store);
  if (write) writableConfigOf(store);
  const keys = await loadKeys(terminal, options.keyFile);
  // The other commands have no use for a server and a page.
  const { startInspector } = await import('@perdure/inspector');

  const serve = async (journal: Journal, definitions?: Definitions): Promise<void> => {
    const inspector = await startInspector({
      ...{ journal, definitions, port, store: nameOf(config), backend: config.backend },
      writing: write ? (change) => changing(config, keys, change) : undefined,
      onFault: (error) => terminal.complain(`A request failed: ${describeFully(error)}`),
    }).catch((error: NodeJS.ErrnoException) => {
      if (error.syscall !== 'listen') throw error;
      const why = error.code === 'EADDRINUSE' ? 'it is in use' : error.code;
      throw new Failure(`Cannot listen on port ${port} (${why}): give another --port, or leave it out`);
    });
    try {
      await terminal.result({ url: inspector.url }, inspector.url);
      terminal.note(
        `Open that in a browser. Whoever has it can read the store${write ? ', and retry and discard work' : ''}. Ctrl+C ends the inspector`,
      );
      if (!terminal.signal.aborted) await once(terminal.signal, 'abort');
    } finally {
      await inspector.close();
    }
  };
  await closing(await openStore(config, { readOnly: true }), async (db) => {
    if (write && (await db.stats()).formatVersion < FORMAT_VERSION) {
      throw new Failure(
        'The store has an earlier format. A change would raise that, and the earlier release could not use it any more: upgrade the service first, or leave out --write',
      );
    }
    const journal = await journalOf(coreOf(db), keys);
    if (actors === undefined) return serve(journal);
    return withDefinitions(terminal, actors, (definitions) => serve(journal, definitions));
  });
}

/** The store is open for writing only this long, so the inspector does not keep a service on `lsm` from starting. */
async function changing(
  config: StoreConfig,
  keys: Keys | undefined,
  change: (journal: Journal) => Promise<void>,
): Promise<void> {
  const opened = await openStore(config, { clock: stoppedClock() }).catch((error: unknown) => {
    if (!hasCode(error, 'CREATE_STORE') || !messageOf(error).includes('is already open')) throw error;
    throw new PerdureError(
      'CONFLICT',
      'Nothing was changed: an lsm store takes one writer, and another process has it open. Stop the service first',
    );
  });
  await closing(opened, async (db) => change(await journalOf(coreOf(db), keys)));
}

/** With no user and no password. */
function nameOf(config: StoreConfig): string {
  if ('path' in config) return resolve(config.path);
  if (config.backend !== 'postgres') return config.backend;
  const url = URL.canParse(config.url ?? '') ? new URL(config.url as string) : undefined;
  return `${url ? `${url.host}${url.pathname}, ` : ''}schema ${config.schema ?? 'perdure'}`;
}
