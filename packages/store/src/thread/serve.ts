import { type MessagePort, workerData } from 'node:worker_threads';
import { fileIdentity } from '../directory-watch.ts';
import type { Awaitable, RowWrite } from '../driver.ts';
import { packError, type Request, type Response, unpackRows } from './messages.ts';

export interface ThreadSettings {
  /** The file or directory that the thread opens. */
  readonly path: string;
}

export interface ThreadData {
  readonly port: MessagePort;
  /** Counts the thread's answers, so that the other side can wait for one in place. */
  readonly answered: Int32Array;
  readonly settings: ThreadSettings;
  /** Of the path, when the store was opened. */
  readonly identity: string | undefined;
}

/** What a `CommitThread` may ask for. `close` comes last. */
export type Steps = Record<string, (writes: RowWrite[], argument: never) => unknown> & { close(): void };

/** The other side of a `CommitThread`. If `open` throws, the driver goes on without the thread. */
export async function serve<Settings extends ThreadSettings>(
  open: (settings: Settings) => Awaitable<Steps>,
): Promise<void> {
  const { port, answered, settings, identity } = workerData as ThreadData;
  // The thread starts late, and must not write to whatever has come to lie at the path since.
  if (fileIdentity(settings.path) !== identity) throw new Error('the store was moved or replaced while open');
  const steps = await open(settings as Settings);
  const respond = (response: Response): void => {
    port.postMessage(response);
    Atomics.add(answered, 0, 1);
    Atomics.notify(answered, 0);
  };
  port.on('message', ({ step, rows, argument }: Request) => {
    try {
      respond({ result: steps[step]?.(unpackRows(rows), argument as never) });
    } catch (error) {
      respond({ failure: packError(error) });
    }
  });
  respond({ result: undefined });
}
