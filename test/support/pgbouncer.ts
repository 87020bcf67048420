import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, serverUser, sql } from './postgres.ts';
import { locate } from './provision.ts';

/** A PgBouncer in transaction mode on 127.0.0.1, in front of the server at `url`. */
export async function startPgBouncer(url: string) {
  const program = locate('pgbouncer');
  const target = new URL(url);
  const port = await freePort();
  const directory = mkdtempSync(join(tmpdir(), 'perdure-pgbouncer-'));
  const [name, password] = [target.username, target.password].map(decodeURIComponent);
  writeFileSync(join(directory, 'users'), `"${name}" "${password}"\n`);
  const settings = [
    '[databases]',
    `* = host=${target.hostname} port=${target.port || 5432}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = scram-sha-256',
    'auth_file = users',
    'pool_mode = transaction',
    // Otherwise a client mostly gets the session that it had last, which would hide a reliance on that.
    'server_round_robin = 1',
  ];
  writeFileSync(join(directory, 'pgbouncer.ini'), settings.join('\n'));
  const user = serverUser();
  if (user) chownSync(directory, user.uid, user.gid);

  const child = spawn(program, ['pgbouncer.ini'], {
    ...user,
    cwd: directory,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'close');
  let log = '';
  child.stderr.on('data', (text) => {
    log = (log + text).slice(-4000);
  });
  const stop = async () => {
    child.kill('SIGKILL');
    await exited;
    rmSync(directory, { recursive: true, force: true });
  };
  /** The URL of the same database and store, through the pooler. */
  const through = (direct: string) => Object.assign(new URL(direct), { host: `127.0.0.1:${port}` }).href;

  while (!(await sql(through(url), 'SELECT 1').catch((error) => error.code !== 'ECONNREFUSED'))) {
    if (child.exitCode !== null) {
      await stop();
      throw new Error(`PgBouncer did not start: ${log}`);
    }
    await sleep(20);
  }
  return { through, stop };
}
