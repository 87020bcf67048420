import { families } from '@perdure/journal';
import type { StoreConfig } from '@perdure/perdure';
import { compareKeys, hasCode } from '@perdure/store';
import { journalOf, type Keys, loadKeys } from '../stores/keys.ts';
import { configOf, reading } from '../stores/open.ts';
import { list } from '../terminal/listing.ts';
import { counted, type Terminal } from '../terminal/terminal.ts';
import { Audit, type Problem, placeOf } from './audit.ts';
import { CodeCheck } from './code.ts';
import { type Definitions, withDefinitions } from './definitions.ts';
import { checkJournal } from './journal.ts';
import { checkFamily, checkSystemKey } from './records.ts';

/** `perdure verify` */
export async function verify(
  terminal: Terminal,
  store: string,
  { keyFile, actors }: { keyFile?: string; actors?: string },
): Promise<void> {
  const keys = await loadKeys(terminal, keyFile);
  const config = configOf(store);
  if (actors === undefined) await check(terminal, config, keys, undefined);
  else await withDefinitions(terminal, actors, (definitions) => check(terminal, config, keys, definitions));
}

function check(
  terminal: Terminal,
  config: StoreConfig,
  keys: Keys | undefined,
  definitions: Definitions | undefined,
): Promise<void> {
  return reading(config, async (core) => {
    // A replay cannot do without the keys. If the system's key is damaged, the check of its family says so.
    const journal =
      (keys || definitions) &&
      (await journalOf(core, keys).catch((error: unknown) =>
        hasCode(error, 'CORRUPT') ? undefined : Promise.reject(error),
      ));
    const audit = new Audit(terminal, core, journal?.keyring, keys);
    const code = definitions && new CodeCheck(definitions, journal?.keyring !== undefined);
    const problems = await list(terminal, failing(terminal, problemsOf(audit, code)), {
      WHERE: placeOf,
      PROBLEM: ({ problem }) => problem,
    });
    const { entries, actors, events, snapshots, unopened } = audit.counts;
    const parts = [counted(actors, 'actor'), counted(events, 'event'), counted(snapshots, 'snapshot')];
    const lines = [
      `Found ${problems === 0 ? 'no problem' : counted(problems, 'problem')}. Read ${counted(entries, 'entry')}: ${parts.join(', ')}`,
    ];
    if (unopened > 0)
      lines.push(
        `Left ${counted(unopened, 'encrypted record')} unopened: give the keys to check their content`,
      );
    await terminal.result(
      { ok: problems === 0, problems, ...audit.counts, ...code?.counts },
      ...lines,
      ...(code?.lines ?? []),
    );
  });
}

async function* problemsOf(audit: Audit, code: CodeCheck | undefined): AsyncGenerator<Problem> {
  yield* checkSystemKey(audit);
  yield* checkJournal(audit);
  for (const family of (await audit.source.families()).sort(compareKeys)) {
    if (family !== families.events && family !== families.feed) yield* checkFamily(audit, family);
  }
  if (code) yield* code.problems(audit);
}

/** The exit code is set at the first problem, so that it holds even if the output closes early. */
async function* failing(terminal: Terminal, problems: AsyncIterable<Problem>): AsyncGenerator<Problem> {
  for await (const problem of problems) {
    terminal.exitCode = 1;
    yield problem;
  }
}
