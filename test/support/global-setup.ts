import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { type PostgresServer, sql, startPostgres } from './postgres.ts';

/**
 * One PostgreSQL server for the whole run. It starts when a worker first asks for it, so a run that needs
 * none pays nothing. Each worker gets a database, since an open view holds back VACUUM in all of its own.
 */
export default async function setup(project) {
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
