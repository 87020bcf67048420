// Runs the machine's PostgreSQL on a new cluster for as long as the parent stays connected, and sends its URL
// after each order that it has carried out.
import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, serverUser, sql } from './postgres.ts';

const [programs, given] = process.argv.slice(2);
const { settings = {}, files = {}, standbyOf, smallLog } = JSON.parse(given);
const directory = mkdtempSync(join(tmpdir(), 'perdure-postgres-'));
process.on('exit', () => rmSync(directory, { recursive: true, force: true }));
// Ctrl-C reaches the parent too, and its end stops the server.
process.on('SIGINT', () => {});

const user = serverUser();
const options = { ...user, cwd: directory };
const password = standbyOf ? new URL(standbyOf).password : randomBytes(12).toString('hex');
const port = await freePort();
const url = `postgres://postgres:${password}@127.0.0.1:${port}/postgres`;
let server: ReturnType<typeof spawn> | undefined;
let exited: Promise<unknown>;
let log = '';

function writePrivate(name, text) {
  writeFileSync(join(directory, name), text, { mode: 0o600 });
  if (user) chownSync(join(directory, name), user.uid, user.gid);
}

function initialise() {
  if (user) chownSync(directory, user.uid, user.gid);
  if (standbyOf) {
    const copy = ['--pgdata=data', '--write-recovery-conf', '--checkpoint=fast', '--no-sync'];
    execFileSync(join(programs, 'pg_basebackup'), [`--dbname=${standbyOf}`, ...copy], options);
  } else {
    writePrivate('password', password);
    const login = ['--username=postgres', '--pwfile=password', '--auth=scram-sha-256'];
    const cluster = ['--pgdata=data', '--encoding=UTF8', '--locale=C', '--no-sync'];
    if (smallLog) cluster.push('--wal-segsize=1');
    execFileSync(join(programs, 'initdb'), [...login, ...cluster], options);
  }
  for (const [name, text] of Object.entries(files)) writePrivate(join('data', name), text);
  const lines = Object.entries(settings).map(([name, value]) => `${name} = '${value}'\n`);
  appendFileSync(join(directory, 'data/postgresql.conf'), lines.join(''));
}

function report() {
  if (process.connected) process.send(url);
}

async function start() {
  const address = [`port=${port}`, 'listen_addresses=127.0.0.1', 'unix_socket_directories='];
  const args = ['-D', 'data', ...address.flatMap((setting) => ['-c', setting])];
  server = spawn(join(programs, 'postgres'), args, { ...options, stdio: ['ignore', 'ignore', 'pipe'] });
  exited = once(server, 'close');
  server.stderr.on('data', (text) => {
    log = (log + text).slice(-4000);
  });
  while (!(await sql(url, 'SELECT 1').catch(() => {}))) {
    if (server.exitCode !== null || server.signalCode !== null) throw new Error('PostgreSQL exited');
    await sleep(20);
  }
  report();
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
process.on('message', (order) =>
  inTurn(() => stop(order === 'restart' ? 'SIGINT' : 'SIGQUIT').then(order === 'kill' ? report : start)),
);
process.on('disconnect', () => inTurn(() => stop('SIGINT')));
