import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** A user's shell has none of the settings that pnpm and Vitest hand to the tests. */
const OURS =
  /^(npm_(package|lifecycle)_|npm_(command|execpath|node_execpath)$|PERDURE_|VITEST|NODE_(PATH|ENV)$|INIT_CWD$)/;

const inherited = () => Object.fromEntries(Object.entries(process.env).filter(([name]) => !OURS.test(name)));

/** Runs a program to its end. `code` is the signal if it was killed, as it is after `timeout`. */
export async function execute(command, args, { cwd, env, input, timeout = 100_000 } = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { ...inherited(), ...env },
    timeout,
    killSignal: 'SIGKILL',
  });
  // A program may well end without reading its input.
  child.stdin.on('error', () => {}).end(input);
  const [stdout, stderr, [code, signal]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  return { code: signal ?? code, stdout, stderr };
}

/** Gives what a program prints, and throws all of that if it fails. */
export async function output(command, args, options?) {
  const { code, stdout, stderr } = await execute(command, args, options);
  if (code !== 0) throw new Error(`${[command, ...args].join(' ')} ended with ${code}\n${stdout}${stderr}`);
  return stdout;
}

/**
 * Starts a server, and gives the function that kills it and its children. The end of the test does that too. Given a
 * signal, the function sends that to the server alone, as a container's runtime does. It gives the exit code or signal.
 */
export function start(command, args, { cwd, env, onOutput = undefined }) {
  const stdio = ['ignore', onOutput ? 'pipe' : 'ignore', 'inherit'];
  const child = spawn(command, args, { cwd, env: { ...inherited(), ...env }, stdio, detached: true });
  child.stdout?.on('data', onOutput);
  const exited = once(child, 'exit');
  async function stop(signal?) {
    if (signal) child.kill(signal);
    else if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL');
    await exited;
    return child.signalCode ?? child.exitCode;
  }
  onTestFinished(async () => void (await stop()));
  return stop;
}
