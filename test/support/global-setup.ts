import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { relative } from 'node:path';
import { hasDocker, type PostgresServer, sql, startPostgres } from './postgres.ts';
import { type Needed, provide } from './provision.ts';

/** The programs that test files start, by their paths. The shared server's are provided when it starts. */
const USERS: [RegExp, Needed[]][] = [
  [/^test\/(postgres\/|releases\/releases)/, ['postgresql']],
  [/^test\/postgres\/(pgbouncer|settings|standby)/, ['pgbouncer']],
  [/^test\/postgres\/tls/, ['openssl']],
  [/^test\/http\/routes/, ['curl']],
  [/^test\/instances\//, hasDocker() ? [] : ['postgresql']],
  [/^test\/store\//, process.platform === 'linux' ? ['strace', 'prlimit'] : []],
  [/^test\/soak\//, process.platform === 'linux' ? ['postgresql', 'compiler'] : []],
  [/^test\/package\//, ['node20', 'compiler', 'curl']],
  [/\bredis\b/, ['redis']],
  [/\bbrowser\b/, ['chromium']],
];

/** Before any worker starts, so that each inherits the PATH. Gives what could not be provided. */
function providePrograms(project): string[] {
  const files = project.vitest.state.getPaths().map((path) => relative(project.config.root, path));
  const needs = USERS.flatMap(([pattern, names]) => (files.some((file) => pattern.test(file)) ? names : []));
  return [...new Set(needs)].flatMap((name) => {
    try {
      provide(name);
      return [];
    } catch (error) {
      return [error.message];
    }
  });
}

/**
 * One PostgreSQL server for the whole run. It starts when a worker first asks for it, so a run that needs
 * none pays nothing. Each worker gets a database, since an open view holds back VACUUM in all of its own.
 */
export default async function setup(project) {
  // The other tests can still run. It is said again at the end, below the failures that it explains.
  const lacking = providePrograms(project);
  for (const message of lacking) console.error(message);

  const run = randomBytes(4).toString('hex');
  const databases = new Map();
  let starting: Promise<PostgresServer> | undefined;

  async function createDatabase(name) {
    starting ??= startPostgres();
    const { url } = await starting;
    await sql(url, `CREATE DATABASE ${name}`);
    return Object.assign(new URL(url), { pathname: name }).href;
  }

  const desk = createServer((request, response) => {
    const [, token, worker] = request.url.split('/');
    if (token !== run) return response.writeHead(404).end();
    const name = `perdure_test_${run}_${Number(worker)}`;
    if (!databases.has(name)) databases.set(name, createDatabase(name));
    databases.get(name).then(
      (url) => response.end(url),
      (error) => response.writeHead(500).end(String(error)),
    );
  });
  await once(desk.listen(0, '127.0.0.1'), 'listening');
  project.provide('postgresDesk', `http://127.0.0.1:${desk.address().port}/${run}`);

  return async () => {
    for (const message of lacking) console.error(message);
    desk.close();
    // A failure to start has already failed the tests that asked.
    const server = await starting?.catch(() => {});
    if (!server) return;
    try {
      for (const name of databases.keys()) await sql(server.url, `DROP DATABASE IF EXISTS ${name} (FORCE)`);
    } finally {
      await server.stop();
    }
  };
}
