// Runs the machine's PostgreSQL on a new cluster for as long as the parent stays connected, and sends its URL
// after each start.
import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, sql } from './postgres.ts';

const [programs] = process.argv.slice(2);
const directory = mkdtempSync(join(tmpdir(), 'perdure-postgres-'));
process.on('exit', () => rmSync(directory, { recursive: true, force: true }));
// Ctrl-C reaches the parent too, and its end stops the server.
process.on('SIGINT', () => {});

// PostgreSQL refuses to run as root.
const nobody = (flag) => Number(execFileSync('id', [flag, 'nobody']));
const user = process.getuid?.() === 0 ? { uid: nobody('-u'), gid: nobody('-g') } : undefined;
const options = { ...user, cwd: directory };
const password = randomBytes(12).toString('hex');
const port = await freePort();
const url = `postgres://postgres:${password}@127.0.0.1:${port}/postgres`;
let server: ReturnType<typeof spawn> | undefined;
let exited: Promise<unknown>;
let log = '';

function initialise() {
  writeFileSync(join(directory, 'password'), password);
  if (user) for (const name of ['.', 'password']) chownSync(join(directory, name), user.uid, user.gid);
  const login = ['--username=postgres', '--pwfile=password', '--auth=scram-sha-256'];
  const cluster = ['--pgdata=data', '--encoding=UTF8', '--locale=C', '--no-sync'];
  execFileSync(join(programs, 'initdb'), [...login, ...cluster], options);
}

async function start() {
  const settings = [`port=${port}`, 'listen_addresses=127.0.0.1', 'unix_socket_directories='];
  const args = ['-D', 'data', ...settings.flatMap((setting) => ['-c', setting])];
  server = spawn(join(programs, 'postgres'), args, { ...options, stdio: ['ignore', 'ignore', 'pipe'] });
  exited = once(server, 'close');
  server.stderr.on('data', (text) => {
    log = (log + text).slice(-4000);
  });
  while (!(await sql(url, 'SELECT 1').catch(() => {}))) {
    if (server.exitCode !== null || server.signalCode !== null) throw new Error('PostgreSQL exited');
    await sleep(20);
  }
  if (process.connected) process.send(url);
}

/** SIGQUIT is the immediate shutdown: no checkpoint, and whatever was not yet written to the log is lost. */
async function stop(signal: 'SIGINT' | 'SIGQUIT') {
  server?.kill(signal);
  await exited;
}

let turn = Promise.resolve();
function inTurn(step) {
  turn = turn.then(step).catch((error) => {
    console.error(error, log);
    process.exit(1);
  });
}

inTurn(initialise);
inTurn(start);
process.on('message', (order) => inTurn(() => stop(order === 'crash' ? 'SIGQUIT' : 'SIGINT').then(start)));
process.on('disconnect', () => inTurn(() => stop('SIGINT')));
