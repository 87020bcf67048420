import { expect, vi } from 'vitest';
import { sql, startCluster } from '../support/postgres.ts';

/** A primary, and a standby that each of its commits waits for. */
export async function startReplicated() {
  const primary = await startCluster();
  const standby = await startCluster({
    standbyOf: primary.url,
    settings: { wal_retrieve_retry_interval: 50 },
  });
  const [{ primary_conninfo: source }] = await sql(standby.url, 'SHOW primary_conninfo');
  const configure = async (server, name, value) => {
    await sql(server.url, `ALTER SYSTEM SET ${name} = $$${value}$$`);
    await sql(server.url, 'SELECT pg_reload_conf()');
  };
  // Not expect.poll, which works only inside a test.
  const standbysAre = (states) =>
    vi.waitFor(
      async () => {
        const rows = await sql(primary.url, 'SELECT sync_state FROM pg_stat_replication');
        expect(rows.map(({ sync_state }) => sync_state)).toEqual(states);
      },
      { timeout: 30_000, interval: 10 },
    );
  await configure(primary, 'synchronous_standby_names', '*');
  await standbysAre(['sync']);

  const waiting = (select = '') =>
    sql(primary.url, `SELECT ${select} FROM pg_stat_activity WHERE wait_event = 'SyncRep'`);
  const someoneAwaitsStandby = () => expect.poll(() => waiting()).not.toEqual([]);
  return {
    primary,
    standby,
    waiting,
    someoneAwaitsStandby,
    /** From now on the standby gets nothing. */
    async detach() {
      await configure(standby, 'primary_conninfo', '');
      await standbysAre([]);
    },
    async attach() {
      await configure(standby, 'primary_conninfo', source);
      await standbysAre(['sync']);
    },
    /** Ends the wait of the commits that are waiting, which makes them visible on the primary alone. */
    async interrupt(how: 'cancel' | 'terminate') {
      await someoneAwaitsStandby();
      // By transaction, since behind a pooler the same backend may be waiting again at once.
      const ended = (await waiting(`backend_xid AS id, pg_${how}_backend(pid)`)).map(({ id }) => id);
      const running = () =>
        sql(primary.url, 'SELECT FROM pg_stat_activity WHERE backend_xid = ANY ($1)', [ended]);
      await expect.poll(running).toEqual([]);
    },
    async failOver() {
      await primary.kill();
      await sql(standby.url, 'SELECT pg_promote()');
    },
    stop: () => Promise.all([standby.stop(), primary.stop()]),
  };
}
