import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { Statement } from './ledger.ts';

/** How long the bank takes deposits, from its first reply. */
const LOAD_MS = 2000;

/** What the callers had been told when the bank died. */
export interface Crash {
  readonly acknowledged: number[];
  readonly perSecond: number;
}

/** Runs the bank under load, and kills it in mid-flight. */
export async function crash(store: string, stop: AbortSignal): Promise<Crash> {
  const acknowledged: number[] = [];
  let started: number | undefined;
  let before = 0;
  let killed = false;
  const bank = await run<number[]>('bank.ts', store, stop, (receipts, child) => {
    for (const receipt of receipts) acknowledged.push(receipt);
    if (started === undefined) [started, before] = [performance.now(), acknowledged.length];
    // Right after a reply is when a store that answers too early has the most to lose.
    if (!killed && performance.now() - started >= LOAD_MS) killed = child.kill('SIGKILL');
  });
  if (!killed || started === undefined) throw new Error(`The bank ended before the kill (${ending(bank)})`);
  return { acknowledged, perSecond: ((acknowledged.length - before) * 1000) / (performance.now() - started) };
}

/** Starts a new process on the store, and gives what each account holds. */
export async function restart(store: string, stop: AbortSignal): Promise<Statement[]> {
  const statements: Statement[] = [];
  const audit = await run<Statement>('audit.ts', store, stop, (statement) => statements.push(statement));
  if (audit.exitCode !== 0) throw new Error(`The restart failed (${ending(audit)})`);
  return statements;
}

/** Runs a script to its end, and hands over each line of JSON that it prints. */
async function run<Message>(
  script: string,
  store: string,
  stop: AbortSignal,
  onMessage: (message: Message, child: ChildProcess) => void,
): Promise<ChildProcess> {
  stop.throwIfAborted();
  const child = spawn(process.execPath, [join(import.meta.dirname, script)], {
    env: { ...process.env, PERDURE_STORE: store },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const kill = (): boolean => child.kill('SIGKILL');
  stop.addEventListener('abort', kill);
  // The kill may cut the last line short, so only whole lines count.
  let partial = '';
  child.stdout.setEncoding('utf8').on('data', (text: string) => {
    const lines = (partial + text).split('\n');
    partial = lines.pop() ?? '';
    for (const line of lines) onMessage(JSON.parse(line), child);
  });
  await once(child, 'close');
  stop.removeEventListener('abort', kill);
  stop.throwIfAborted();
  return child;
}

function ending({ signalCode, exitCode }: ChildProcess): string {
  return signalCode ?? `exit code ${exitCode}`;
}
