import { type Awaitable, type DriverReader, type DriverView, PerdureError } from '@perdure/store';
import type { Connection } from './connection.ts';
import { DISTURBED } from './errors.ts';
import type { Session } from './session.ts';
import type { Sessions } from './sessions.ts';

type Read = <T>(work: (connection: Connection) => Awaitable<T>) => Awaitable<T>;

export function readerOf(read: Read): DriverReader {
  return {
    get: (addresses) => read((connection) => connection.get(addresses)),
    scan: (ranges) => read((connection) => connection.scan(ranges)),
    prefixes: (family, gte, limit) => read((connection) => connection.prefixes(family, gte, limit)),
    families: () => read((connection) => connection.families()),
  };
}

/**
 * Only a lock keeps other processes from overwriting the pages that a view reads. So a view ends with its session,
 * unless nothing has been written since it began: the next session then shows the same.
 */
export async function openView(sessions: Sessions): Promise<DriverView> {
  let [home, connection, position] = await sessions.run(
    async (session) => [session, ...(await session.freeze())] as const,
  );

  async function moveTo(session: Session): Promise<Connection> {
    const [next, now] = await session.freeze();
    const same = position !== undefined && now === position;
    // Another read may have moved it meanwhile.
    if (same && home !== session) [home, connection] = [session, next];
    else session.release(next);
    if (same) return connection;
    throw new PerdureError(
      'GET',
      `This view has lost its point in time, because ${DISTURBED}: read again, and use backup() for copies`,
    );
  }

  return {
    ...readerOf((work) =>
      sessions.read((session) => (session === home ? work(connection) : moveTo(session).then(work))),
    ),
    release: () => home.release(connection),
  };
}
