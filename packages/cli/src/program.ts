import { printable } from '@perdure/store';
import { Command, InvalidArgumentError, Option } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import { actors } from './inspect/actors.ts';
import { deadLetters } from './inspect/dead-letters.ts';
import { events, tail } from './inspect/events.ts';
import { inspect } from './inspect/inspector.ts';
import { stats } from './inspect/stats.ts';
import { exportStore } from './lines/export.ts';
import { importStore } from './lines/import.ts';
import { compact } from './stores/compact.ts';
import { withStore, withStoreAndType } from './stores/default.ts';
import type { Terminal } from './terminal/terminal.ts';
import { backup, restore } from './transfer/backup.ts';
import { copy } from './transfer/copy.ts';
import { verify } from './verify/verify.ts';

const ABOUT = `
A store is a URL, as for openStore: sqlite:./data, lsm:./data or
postgres://user@host/database?schema=name. For one that exists, its directory will do.
Where [store] is left out, it is PERDURE_STORE. The commands that fill a store (copy,
restore and import) never take one from there.

Keys for an encrypted store are lines of NAME=KEY, in hex or base64. They come from
--key-file, the file at PERDURE_KEY_FILE, or PERDURE_KEYS.

The exit code is 0 for success, 1 for a failure or damage, and 2 for misuse.`;

/** The commands and their arguments. */
export function programFor(terminal: Terminal): Command {
  const { stdout, stderr } = terminal.surroundings;
  const program = new Command('perdure')
    .description('Look inside a store, verify it, back it up, and move it to another backend')
    .version(manifest.version)
    .option('--json', 'print JSON, one object on each line')
    .option('-q, --quiet', 'print no progress and no notes')
    .configureHelp({
      showGlobalOptions: true,
      // Commander lets no required argument follow an optional one, so such a command states its own usage.
      subcommandTerm: (command) => `${command.name()} ${command.usage().replace('[options] ', '')}`,
    })
    .showHelpAfterError('Add --help to see the usage')
    .exitOverride()
    .configureOutput({
      writeOut: (text) => stdout.write(text),
      writeErr: (text) => stderr.write(text),
      outputError: (text, write) => write(safely(text)),
    })
    .hook('preAction', () => {
      const { json = false, quiet = false } = program.opts();
      terminal.json = json;
      terminal.quiet = quiet;
    });
  program
    .addHelpText('after', ABOUT)
    .addHelpText(
      'after',
      examples('perdure stats sqlite:./data', 'perdure copy sqlite:./data lsm:./new-data'),
    );

  const command = (usage: string, description: string, ...uses: string[]): Command =>
    program
      .command(usage)
      .description(description)
      .addHelpText('after', usage.includes('[store]') ? '\nWithout [store], it is PERDURE_STORE.' : '')
      .addHelpText('after', examples(...uses));
  const storeOf = ({ args }: Command): string => withStore(terminal, args)[0];
  const keyFile = (): Option =>
    new Option('--key-file <file>', 'the keys of an encrypted store, as lines of NAME=KEY');

  command(
    'inspect [store]',
    'serve a web page on 127.0.0.1 that shows the store, and any actor at any of its events',
    'perdure inspect sqlite:./data --actors ./dist/actors.js',
    'perdure inspect sqlite:./data --port 4000 --write',
  )
    .option('--actors <module>', 'compute states with the definitions that this file exports')
    .option('--port <number>', 'listen there, and not on any free port', port)
    .option('--write', 'let the page retry and discard dead letters and tasks')
    .addOption(keyFile())
    .action((_store, options, self) => inspect(terminal, storeOf(self), options));

  command(
    'actors [store] [type]',
    'list the types of actor, or the ids of one type',
    'perdure actors sqlite:./data',
    'perdure actors sqlite:./data account',
  ).action((_store, _type, _options, { args }) => actors(terminal, ...withStoreAndType(terminal, args)));

  command(
    'events [store] [type] [id]',
    "print one actor's history, or its snapshot",
    'perdure events sqlite:./data account alice --from 10 --to 20',
    'perdure events sqlite:./data account alice --snapshot --json',
    'perdure events sqlite:./data account -- -starts-with-a-dash',
  )
    .usage('[options] [store] <type> <id>')
    .option('--from <seq>', 'the first event', wholeNumber)
    .option('--to <seq>', 'the last event', wholeNumber)
    .addOption(new Option('--snapshot', 'print the snapshot instead').conflicts(['from', 'to']))
    .addOption(keyFile())
    .action((_store, _type, _id, options, { args }) =>
      events(terminal, ...withStore(terminal, args, 'type', 'id'), options),
    );

  command(
    'tail [store]',
    'print the feed: all events, in the order of their commits',
    'perdure tail sqlite:./data --last 10 --follow',
    'perdure tail sqlite:./data --after 5000 --actor account --json',
  )
    .option('-f, --follow', 'wait for more, until interrupted')
    .option('--after <position>', 'start after this position', wholeNumber)
    .addOption(
      new Option('-n, --last <count>', 'start this many positions before the end')
        .argParser(wholeNumber)
        .conflicts('after'),
    )
    .option('--actor <type>', 'only this type of actor; may be repeated', (type, types: string[] = []) => [
      ...types,
      type,
    ])
    .addOption(keyFile())
    .action((_store, options, self) => tail(terminal, storeOf(self), options));

  command(
    'dead-letters [store]',
    'list the sends, timers and tasks that were refused, or failed for good',
    'perdure dead-letters sqlite:./data',
    'perdure dead-letters sqlite:./data --json --key-file ./keys',
  )
    .addOption(keyFile())
    .action((_store, options, self) => deadLetters(terminal, storeOf(self), options));

  command(
    'stats [store]',
    'print sizes, pending work, projection lag and engine figures',
    'perdure stats lsm:./data --json',
  )
    .option('--families', 'also read the whole store, for the size of each family')
    .action((_store, options, self) => stats(terminal, storeOf(self), options));

  command(
    'verify [store]',
    'check checksums, histories, snapshots and the feed',
    'perdure verify sqlite:./data --key-file ./keys',
    'perdure verify sqlite:./data --actors ./dist/actors.js',
  )
    .option('--actors <module>', 'also replay the store with the definitions that this file exports')
    .addOption(keyFile())
    .action((_store, options, self) => verify(terminal, storeOf(self), options));

  command(
    'copy <from> <to>',
    'copy a store into a new one, of any backend',
    'perdure copy sqlite:./data lsm:./new-data',
    "perdure copy lsm:./data 'postgres://app@localhost/shop?schema=orders'",
  ).action((from, to) => copy(terminal, from, to));

  command(
    'backup [store] [dir]',
    'back up a store that may be in use',
    'perdure backup lsm:./data ./backups/monday',
  )
    .usage('[options] [store] <dir>')
    .action((_store, _dir, _options, { args }) => backup(terminal, ...withStore(terminal, args, 'dir')));

  command(
    'restore <dir> <store>',
    'make a new store from a backup',
    'perdure restore ./backups/monday lsm:./restored',
  ).action((directory, store) => restore(terminal, directory, store));

  command(
    'export [store]',
    'print a whole store as JSON Lines',
    'perdure export sqlite:./data --output store.jsonl',
    'perdure export sqlite:./data | gzip > store.jsonl.gz',
  )
    .option('-o, --output <file>', 'write a new file instead')
    .action((_store, options, self) => exportStore(terminal, storeOf(self), options));

  command(
    'import <store> <file>',
    'make a new store from an export; the file - is stdin',
    'perdure import lsm:./new-data store.jsonl',
    'gunzip < store.jsonl.gz | perdure import lsm:./new-data -',
  ).action((store, file) => importStore(terminal, store, file));

  command(
    'compact [store]',
    'sweep expired entries, and reclaim space',
    'perdure compact sqlite:./data',
  ).action((_store, _options, self) => compact(terminal, storeOf(self)));
  return program;
}

function examples(...uses: string[]): string {
  return `\nExamples:\n${uses.map((use) => `  ${use}`).join('\n')}`;
}

function wholeNumber(text: string): number {
  if (/^\s*\d{1,15}\s*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number, in digits alone.');
}

function port(text: string): number {
  if (wholeNumber(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('Give a port up to 65535.');
}

/** Commander repeats a wrong argument, which may be a URL with a password, or an option with a key. */
function safely(text: string): string {
  const hidden = text.replace(/'[^'\s]*:\/\/.*'/s, 'with a URL').replace(/('--[\w-]+)=.*'/s, "$1'");
  return hidden.split('\n').map(printable).join('\n');
}
