// What the first release has promised, as files that today's package must compile and run.
import { execFileSync } from 'node:child_process';
import { blocksOf, root } from '../docs/pages.ts';
import { COMMIT } from '../releases/first-release.ts';
import { API_REPORT } from './api-report.ts';

const git = (...args) => execFileSync('git', args, { cwd: root, encoding: 'utf8' });

export const releasedPages = git('ls-tree', '--name-only', COMMIT, 'README.md', 'docs/')
  .split('\n')
  .filter((page) => page.endsWith('.md'));

export const readReleased = (page) => git('show', `${COMMIT}:${page}`);

const CONTEXT = '<number, Schemas, Schemas>';
/** For the types that have parameters with no default. */
const ARGUMENTS = {
  ActorContext: CONTEXT,
  Arguments: '<{ input: number }>',
  Awaitable: '<number>',
  Cursor: '<number>',
  EventOf: '<{ Added: number }>',
  Outputs: '<Schemas>',
  PersistentContext: CONTEXT,
  ProtocolOf: '<Schemas>',
  Reply: '<{ reply: number }>',
  Rows: '<number>',
  Scenario: '<{ Added: number }, number, number>',
  SnapshotConfig: '<number>',
};
/** Only Perdure makes these, so they may gain members. */
const ONLY_GIVEN = ['PersistentContext', 'Outcome', 'Scenario'];
/** Only programs make these, so they may take more. */
const ONLY_TAKEN = ['SystemOptions'];

/**
 * The release's declarations, and a program that assigns each of its types to today's and back. So a union that has
 * grown does not compile, and neither does a new member that a program's own implementation would lack.
 */
export function releasedTypes() {
  const report = readReleased(API_REPORT);
  const declarations = [
    "import type { StandardSchemaV1 } from '@standard-schema/spec';",
    'import type { AnyStateMachine, ContextFrom, EmittedFrom, EventFromLogic, InputFrom, MachineContext, OutputFrom,',
    "  StateValue, StateValueFrom } from 'xstate';",
    ...blocksOf(report).map(({ code }) => code.replace(/^(?=[a-z])/gm, 'export declare ')),
  ];
  const program = ["import type * as Was from './was.mjs';", 'type Schemas = Was.Schemas;'];
  const entries = report.matchAll(/^## `(.+)`\n\nValues: (.+)\n\nTypes: (.+)$/gm);
  for (const [i, [, entry, values, types]] of [...entries].entries()) {
    program.push(`import * as Now${i} from '${entry}';`);
    for (const name of values.match(/\w+/g)) program.push(`Now${i}.${name};`);
    for (const name of types.match(/\w+/g)) {
      const [was, now] = ['Was', `Now${i}`].map((from) => `${from}.${name}${ARGUMENTS[name] ?? ''}`);
      if (!ONLY_GIVEN.includes(name)) program.push(`(value: ${was}): ${now} => value;`);
      if (!ONLY_TAKEN.includes(name)) program.push(`(value: ${now}): ${was} => value;`);
    }
  }
  return { declarations: declarations.join('\n'), program: program.join('\n') };
}
