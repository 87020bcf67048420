import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { Readable, Writable } from 'node:stream';
import { run } from '@perdure/cli';
import { coreOf, pages } from '@perdure/store';
import { openStore } from 'perdure';
import { expect, onTestFinished } from 'vitest';

const MAIN = join(import.meta.dirname, '../../packages/cli/src/main.ts');

function parsed(stdout) {
  return stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

/** Starts the command in this process, which is quicker. `stdin` is an iterable of chunks. */
export function begin(args, { stdin = [], env = {}, tty = false } = {}) {
  const interrupt = new AbortController();
  const output = { stdout: '', stderr: '' };
  const stream = (name) => {
    const write = (chunk, _encoding, done) => {
      output[name] += chunk;
      done();
    };
    return Object.assign(new Writable({ write }), { isTTY: tty });
  };
  const ended = run(args.map(String), {
    stdin: () => (stdin instanceof Readable ? stdin : Readable.from(stdin)),
    stdout: stream('stdout'),
    stderr: stream('stderr'),
    env,
    signal: interrupt.signal,
  }).then((code) => ({ code, ...output }));
  onTestFinished(async () => {
    interrupt.abort();
    await ended;
  });
  return { output, ended, interrupt: () => interrupt.abort(), lines: () => parsed(output.stdout) };
}

export function perdure(args, options?) {
  return begin(args, options).ended;
}

/** The lines that a command prints with --json. It must end with `code`. */
export async function json(args, options?, code = 0) {
  const result = await perdure(['--json', ...args], options);
  expect(result.code, result.stderr + result.stdout).toBe(code);
  return parsed(result.stdout);
}

/** Starts the command as a process of its own. */
export function launch(args, options = {}) {
  const child = spawn(process.execPath, [MAIN, ...args], options);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name]?.on('data', (chunk) => {
      output[name] += chunk;
    });
  }
  // The child may end before it has read its input.
  child.stdin?.on('error', () => {});
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  return { child, output, ended };
}

/** Opens a store for the length of `work`, since the command cannot write to an lsm store that is open. */
export async function using(url, work, options?) {
  const db = await openStore(url, options);
  try {
    return await work(db);
  } finally {
    await db.stop();
  }
}

/** Every entry with its expiry time, read without the command's own code. */
export function contentOf(url) {
  const read = async (db) => {
    const core = coreOf(db);
    const entries = [];
    for (const family of (await core.families()).sort()) {
      if (family === 'perdure_expiry') continue;
      for (const prefix of await core.prefixes(family, '', 10_000)) {
        if (prefix === 'lease') continue;
        for await (const page of pages(core, { family, prefix })) {
          for (const { key, value, expiresAt } of page) {
            entries.push([family, prefix, key, Buffer.from(value).toString('latin1'), expiresAt]);
          }
        }
      }
    }
    return { names: await db.names(), entries };
  };
  return using(url, read, { readOnly: true });
}

/** A store of `count` entries in one collection. */
export function fillWithNotes(url, count) {
  return using(url, async (db) => {
    const notes = await db.createCollection('notes', '');
    const batch = db.batch();
    for (let i = 0; i < count; i++) batch.put(notes, `${i}`.padStart(6, '0'), Buffer.from(`note ${i}`));
    await batch.commit();
  });
}
