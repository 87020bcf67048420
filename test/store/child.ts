import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

/** A child that hangs must not outlive its test. */
const LIFETIME_MS = 100_000;

/** For a fixture: tells the parent at once, in one system call, so that neither a kill nor a trace misses it. */
export function report(message) {
  for (;;) {
    try {
      writeSync(1, `${JSON.stringify(message)}\n`);
      return;
    } catch (error) {
      // The pipe is full while a busy parent does not read.
      if (error.code !== 'EAGAIN') throw error;
    }
  }
}

/** For a fixture: how a call ended, as `ok` or an error code. */
export function outcome(promise) {
  return promise.then(
    () => 'ok',
    (error) => (error.name === 'PerdureError' ? error.code : `${error.stack}`),
  );
}

/** Starts `<name>.fixture.ts`. `under` is a command that runs it, such as strace. */
export function start(name, args, { under = [], flags = [], env = {} } = {}) {
  const script = join(import.meta.dirname, `${name}.fixture.ts`);
  const [command, ...rest] = [...under, process.execPath, ...flags, script, ...args.map(String)];
  const child = spawn(command, rest, { env: { ...process.env, ...env }, timeout: LIFETIME_MS });
  const messages = [];
  const lines = createInterface(child.stdout).on('line', (line) => messages.push(JSON.parse(line)));
  let stderr = '';
  child.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  const closed = once(child, 'close');
  const failure = () => new Error(`${name} ended with ${child.signalCode ?? child.exitCode}: ${stderr}`);
  return {
    messages,
    /** Resolves once the child has reported this many times. */
    reported: (count) =>
      new Promise((resolve, reject) => {
        const check = () => {
          if (messages.length < count) return;
          lines.off('line', check);
          resolve(messages[count - 1]);
        };
        lines.on('line', check);
        check();
        closed.then(() => reject(failure()), reject);
      }),
    /** Gives all the reports of a child that exits by itself, with success. */
    async finished() {
      if ((await closed)[0] !== 0) throw failure();
      return messages;
    },
    /** Resolves when the child has exited, in whatever way. */
    closed,
    /** Rejects if the child had already died of something else. */
    async kill() {
      child.kill('SIGKILL');
      if ((await closed)[1] !== 'SIGKILL') throw failure();
    },
  };
}

export function run(name, args, options?) {
  return start(name, args, options).finished();
}

/** Tests that trace or limit a process need Linux, with strace and prlimit. */
export const onLinux = process.platform === 'linux';

/** The command that traces these system calls of a child into a file. */
export function strace(file, calls, ...more) {
  return ['strace', '--follow-forks', '--seccomp-bpf', `--output=${file}`, `--trace=${calls}`, ...more];
}
