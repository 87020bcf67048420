import { fork } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';

/** An instance that hangs, or stays frozen, must not outlive its test. */
const LIFETIME_MS = 300_000;

/** Starts the bank, or another fixture, in a process of its own, with these options of `createSystem`. */
export function startInstance(options, fixture = 'instance.fixture.ts') {
  const child = fork(resolve(import.meta.dirname, fixture), [JSON.stringify(options)], {
    execArgv: [],
    timeout: LIFETIME_MS,
    killSignal: 'SIGKILL',
  });
  const exited = once(child, 'exit');
  const died = exited.then(() => ({ code: 'DIED' }));
  const waiting = new Map();
  const answerTo = (id) => Promise.race([new Promise((answer) => waiting.set(id, answer)), died]);
  child.on('message', ({ id, ...answer }) => waiting.get(id)(answer));
  const ready = answerTo(0);

  /** Gives `{ value }` or `{ code }`. */
  async function attempt(name, ...args) {
    await ready;
    const id = waiting.size;
    const answer = answerTo(id);
    // If the child has gone, `died` is the answer.
    child.send({ id, name, args }, () => {});
    return answer;
  }
  async function call(name, ...args) {
    const { value, code } = await attempt(name, ...args);
    if (code) throw new Error(`${name} failed in an instance: ${code}`);
    return value;
  }
  return {
    attempt,
    call,
    ready,
    signal: (name) => child.kill(name),
    async kill() {
      child.kill('SIGKILL');
      await exited;
    },
    /** Gives the exit code of a process that must end by itself once its system has stopped. */
    async stop() {
      await call('stop');
      child.disconnect();
      return (await exited)[0];
    },
  };
}
