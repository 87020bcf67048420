import { families } from '@perdure/journal';
import { compareKeys, hasCode } from '@perdure/store';
import { journalOf, loadKeys } from '../stores/keys.ts';
import { configOf, reading } from '../stores/open.ts';
import { list } from '../terminal/listing.ts';
import { counted, type Terminal } from '../terminal/terminal.ts';
import { Audit, type Problem, placeOf } from './audit.ts';
import { checkJournal } from './journal.ts';
import { checkFamily, checkSystemKey } from './records.ts';

/** `perdure verify` */
export async function verify(
  terminal: Terminal,
  store: string,
  { keyFile }: { keyFile?: string },
): Promise<void> {
  const keys = await loadKeys(terminal, keyFile);
  await reading(configOf(store), async (core) => {
    // If the system's key is damaged, the check of its family says so.
    const journal =
      keys &&
      (await journalOf(core, keys).catch((error: unknown) =>
        hasCode(error, 'CORRUPT') ? undefined : Promise.reject(error),
      ));
    const audit = new Audit(terminal, core, journal?.keyring, keys);
    const problems = await list(terminal, failing(terminal, problemsOf(audit)), {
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
    await terminal.result({ ok: problems === 0, problems, ...audit.counts }, ...lines);
  });
}

async function* problemsOf(audit: Audit): AsyncGenerator<Problem> {
  yield* checkSystemKey(audit);
  yield* checkJournal(audit);
  for (const family of (await audit.source.families()).sort(compareKeys)) {
    if (family !== families.events && family !== families.feed) yield* checkFamily(audit, family);
  }
}

/** The exit code is set at the first problem, so that it holds even if the output closes early. */
async function* failing(terminal: Terminal, problems: AsyncIterable<Problem>): AsyncGenerator<Problem> {
  for await (const problem of problems) {
    terminal.exitCode = 1;
    yield problem;
  }
}
