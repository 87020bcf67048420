import { execFileSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createSystem } from 'perdure';
import { CALLERS, defineAccount, paymentOf } from './account.ts';
import { each } from './measure.ts';

// node bench/command-memory.ts DIR ACTORS [verify] [export] [copy]: prints the peak RSS of the built command, on a store
// of so many actors. That store is filled first, unless it is in DIR.

const [directory = '.', actors = '100000', ...commands] = process.argv.slice(2);
const path = join(directory, actors);
const output = `${path}.out`;
const store = `lsm:${path}?machine=small`;
const CLI = join(import.meta.dirname, '../dist/cli.js');
const REPORT = `data:text/javascript,import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => console.log(process.resourceUsage().maxRSS))`;
const operands: Record<string, string[]> = {
  verify: [store],
  export: [store, '--output', output],
  copy: [store, `lsm:${output}?machine=small`],
};

if (!existsSync(path)) {
  const Account = defineAccount();
  await using system = await createSystem({ store, actors: [Account], passivation: { maxActive: 10_000 } });
  await each(Number(actors), CALLERS, (n) => system.ref(Account, `${n}`).ask('deposit', paymentOf(n)));
}
for (const command of commands) {
  const args = ['--import', REPORT, CLI, command, ...(operands[command] ?? [])];
  const printed = execFileSync(process.execPath, args, { encoding: 'utf8' }).trim().split('\n');
  rmSync(output, { recursive: true, force: true });
  console.log(`${command}: ${Math.round(Number(printed.pop()) / 1024)} MB. ${printed.join(' ')}`);
}
