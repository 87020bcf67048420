import { PerdureError } from '@perdure/store';
import { CommanderError } from 'commander';
import { programFor } from './program.ts';
import { Failure, Misuse } from './terminal/failure.ts';
import { type Surroundings, Terminal } from './terminal/terminal.ts';

/** Runs the `perdure` command, and gives its exit code. Only a fault in Perdure itself makes it reject. */
export async function run(args: readonly string[], surroundings: Surroundings): Promise<number> {
  const terminal = new Terminal(surroundings);
  try {
    await programFor(terminal).parseAsync(args, { from: 'user' });
  } catch (error) {
    terminal.exitCode = explain(terminal, error);
  }
  terminal.clearProgress();
  if (terminal.outputError === undefined) return terminal.exitCode;
  terminal.complain(`Cannot write the output: ${terminal.outputError.message}`);
  return 1;
}

function explain(terminal: Terminal, error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (terminal.interrupted) {
    terminal.complain('Interrupted');
    return 130;
  }
  // The output has closed.
  if (terminal.signal.aborted) return terminal.exitCode;
  if (!(error instanceof Failure || error instanceof PerdureError)) throw error;
  // The library names its own option, which the command does not have.
  terminal.complain(error.message.replace('encryption.keys', 'the --key-file, or PERDURE_KEYS'));
  return error instanceof Misuse || (error instanceof PerdureError && error.code === 'CONFIG') ? 2 : 1;
}
