import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { join } from 'node:path';
import { createSystem } from 'perdure';
import { sql } from '../../test/support/postgres.ts';
import { ACTORS, defineAccount, schemaName } from '../account.ts';
import { confirm, type Figures, type Load, type Setting } from '../measure.ts';
import { TABLE } from './baselines.ts';
import type { InstanceJob } from './instance.ts';

export interface Cluster {
  readonly instances: number;
  /** For each instance. */
  readonly callers: number;
  /** Added to each round trip. */
  readonly distanceMs?: number;
  /** Added to each sync of the server's log, which the commits that meet there share. */
  readonly syncMs?: number;
  readonly bare?: boolean;
}

/** Several processes on one PostgreSQL store, each with actors of its own. Afterwards the feed must list every event. */
export async function instances(
  { seconds, scale, postgresUrl }: Setting,
  cluster: Cluster,
): Promise<Figures> {
  const { instances: count, callers, distanceMs, syncMs, bare = false } = cluster;
  const schema = schemaName();
  const url = new URL(postgresUrl);
  if (syncMs) url.searchParams.set('options', `-c commit_delay=${syncMs * 1000} -c commit_siblings=0`);
  const closeProxy = distanceMs ? await delay(url, distanceMs) : undefined;
  if (bare) await sql(postgresUrl, `CREATE SCHEMA ${schema}; CREATE TABLE ${schema}.${TABLE}`);
  const actors = Math.ceil((ACTORS * scale) / count);
  const children = Array.from({ length: count }, () => fork(join(import.meta.dirname, 'instance.ts')));
  let loads: Load[];
  try {
    const job = { url: url.href, schema, actors, callers, seconds, bare };
    await Promise.all(
      children.map((child, i) => ask(child, { ...job, name: `${i}-` } satisfies InstanceJob)),
    );
    loads = (await Promise.all(children.map((child) => ask(child, 'go')))) as Load[];
  } finally {
    for (const child of children) child.kill();
    closeProxy?.();
  }
  const sum = (of: (load: Load) => number | undefined): number =>
    loads.reduce((all, one) => all + (of(one) ?? 0), 0);
  confirm(
    'events',
    await stored(postgresUrl, schema, bare),
    sum(({ total }) => total),
  );
  return {
    perSecond: sum(({ figures }) => figures.perSecond),
    p50Ms: sum(({ figures }) => figures.p50Ms) / count,
    p99Ms: Math.max(...loads.map(({ figures }) => figures.p99Ms ?? 0)),
  };
}

function ask(child: ChildProcess, message: object | string): Promise<unknown> {
  child.send(message);
  return new Promise((resolve, reject) => {
    child.once('message', resolve).once('close', () => reject(new Error('An instance has failed')));
  });
}

async function stored(url: string, schema: string, bare: boolean): Promise<number> {
  if (bare) return Number((await sql(url, `SELECT count(*) FROM ${schema}.events`))[0]?.count);
  await using system = await createSystem({
    store: { backend: 'postgres', url, schema },
    actors: [defineAccount()],
  });
  let events = 0;
  for await (const _ of system.feed()) events++;
  return events;
}

/** Points the URL at a proxy on 127.0.0.1 that holds back what the client sends. Gives the function that closes it. */
async function delay(url: URL, ms: number): Promise<() => void> {
  const target = { host: url.hostname, port: Number(url.port || 5432), noDelay: true };
  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect(target);
    server.pipe(client);
    client.on('data', (chunk) => setTimeout(() => server.write(chunk), ms));
    client.on('close', () => setTimeout(() => server.end(), ms));
    for (const socket of [client, server]) socket.on('error', () => {});
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  url.host = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  return () => void proxy.close();
}
