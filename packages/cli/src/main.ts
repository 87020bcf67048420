#!/usr/bin/env node
import { constants } from 'node:os';
import { run } from './index.ts';

// pnpm runs a script in the project's root, but paths are meant from where the command was typed.
const { INIT_CWD, npm_lifecycle_event: script, npm_package_name: project } = process.env;
if (INIT_CWD && script === 'perdure' && project === 'perdure') process.chdir(INIT_CWD);

const interrupt = new AbortController();
let signalled = 0;
for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  // Once, so that a second signal ends a command that is slow to close its stores.
  process.once(name, () => {
    signalled = 128 + constants.signals[name];
    interrupt.abort();
  });
}

const code = await run(process.argv.slice(2), {
  stdin: () => process.stdin,
  stdout: process.stdout,
  stderr: process.stderr,
  env: process.env,
  signal: interrupt.signal,
  exit: () => process.exit(),
});
// Output that its reader does not take must not keep an interrupted command alive.
if (signalled) process.exit(code === 0 ? 0 : signalled);
process.exitCode = code;
