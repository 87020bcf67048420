import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { locate, provide } from './provision.ts';

export interface PostgresServer {
  readonly url: string;
  /** Ends a server of our own, and removes its data. */
  stop(): Promise<void>;
  /** Shuts the server down and starts it at the same URL. With `crash` it must recover from its log. */
  restart(options?: { crash?: boolean }): Promise<void>;
}

/** A server on this machine, which can also be left down for a while. */
export interface Cluster extends PostgresServer {
  /** Ends the server at once, with no checkpoint. `restart` brings it back. */
  kill(): Promise<void>;
}

export interface ClusterOptions {
  /** Lines for postgresql.conf. */
  readonly settings?: Record<string, string | number>;
  /** Private files for the data directory, by name. */
  readonly files?: Record<string, string>;
  /** The URL of the primary to copy, and then to follow. */
  readonly standbyOf?: string;
  /** Keeps its log in files of 1 MB. */
  readonly smallLog?: boolean;
  /** Added to its environment. The data lies under TMPDIR. */
  readonly env?: Record<string, string>;
}

/**
 * A real server: the one at PERDURE_TEST_POSTGRES, else a container where Docker runs, else the machine's own.
 * `own` passes over PERDURE_TEST_POSTGRES, for a caller that will restart the server.
 */
export async function startPostgres({ own = false } = {}): Promise<PostgresServer> {
  const url = process.env.PERDURE_TEST_POSTGRES?.trim();
  if (url && !own) {
    return {
      url,
      stop: async () => {},
      restart: () => Promise.reject(new Error('This server is not ours: use startPostgres({ own: true })')),
    };
  }
  if (hasDocker()) return startContainer();
  provide('postgresql');
  return startCluster();
}

/** Runs SQL on a connection of its own, and gives the rows. */
export async function sql(url: string, text: string, values?: unknown[]): Promise<Record<string, unknown>[]> {
  const client = new pg.Client(url);
  // The query rejects with the same error.
  client.on('error', () => {});
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** The URL with these parameters set. */
export function withParameters(url: string, parameters: Record<string, string | number>): string {
  const changed = new URL(url);
  for (const [name, value] of Object.entries(parameters)) changed.searchParams.set(name, `${value}`);
  return changed.href;
}

/** A port of 127.0.0.1 on which nothing listens just now. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Whom a server runs as, if not as ourselves: PostgreSQL and PgBouncer refuse to run as root. */
export function serverUser(): { uid: number; gid: number } | undefined {
  const nobody = (flag: string): number => Number(execFileSync('id', [flag, 'nobody']));
  return process.getuid?.() === 0 ? { uid: nobody('-u'), gid: nobody('-g') } : undefined;
}

export function hasDocker(): boolean {
  const sockets = ['/var/run/docker.sock', join(homedir(), '.docker/run/docker.sock')];
  return Boolean(process.env.DOCKER_HOST) || sockets.some((socket) => existsSync(socket));
}

async function startContainer(): Promise<PostgresServer> {
  const { PostgreSqlContainer } = await import('@testcontainers/postgresql');
  // Docker would pick another port at each restart.
  const container = await new PostgreSqlContainer('postgres:18-alpine')
    .withExposedPorts({ container: 5432, host: await freePort() })
    .start();
  return {
    url: container.getConnectionUri(),
    stop: async () => void (await container.stop()),
    restart: ({ crash = false } = {}) => container.restart({ timeout: crash ? 0 : 30_000 }),
  };
}

/** Under a child, which stops the server and removes its data even if this process is killed. */
export async function startCluster(options: ClusterOptions = {}): Promise<Cluster> {
  const args = [dirname(locate('postgresql')), JSON.stringify(options)];
  const child = fork(join(import.meta.dirname, 'local-postgres.fixture.ts'), args, {
    execArgv: [],
    env: { ...process.env, ...options.env },
  });
  const exited = once(child, 'exit');
  const ready = async (): Promise<string> => {
    const [url] = await Promise.race([once(child, 'message'), exited]);
    if (typeof url !== 'string') throw new Error('PostgreSQL did not start: see its log above');
    return url;
  };
  return {
    url: await ready(),
    async stop() {
      if (child.connected) child.disconnect();
      await exited;
    },
    async restart({ crash = false } = {}) {
      child.send(crash ? 'crash' : 'restart');
      await ready();
    },
    async kill() {
      child.send('kill');
      await ready();
    },
  };
}
