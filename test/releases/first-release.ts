import { copyFileSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { root } from '../docs/pages.ts';
import { execute, output } from '../package/execute.ts';

export const COMMIT = '25ad4fe';

/** For `startInstance`: a system with the actor and projection of `program.ts`. */
const FIXTURE = `
  import { createSystem } from 'perdure';
  import { answerCalls } from './answer-calls.ts';
  import { defineCounts, defineLog } from './program.ts';
  const Log = defineLog('log');
  const Counts = defineCounts(Log);
  const options = { actors: [Log], projections: [Counts], logger: { debug() {}, warn() {}, error() {} } };
  await createSystem({ ...options, ...JSON.parse(process.argv[2]) }).then(
    (system) => answerCalls(system, {
      ask: (id, ...args) => system.ref(Log, id).ask(...args),
      caughtUp: () => system.projection(Counts).caughtUp(),
      stop: () => system.stop(),
    }),
    ({ code, message }) => process.send({ id: 0, code, message }),
  );`;

/** Takes the sources of the first release out of git. `run` runs a program that imports them. */
export async function firstRelease(directory) {
  const archive = join(directory, 'release.tar');
  await output('git', ['archive', '--output', archive, COMMIT, 'packages'], { cwd: root });
  await output('tar', ['-xf', archive], { cwd: directory });
  const modules = join(directory, 'node_modules');
  mkdirSync(join(modules, '@perdure'), { recursive: true });
  for (const name of readdirSync(join(directory, 'packages'))) {
    symlinkSync(join(directory, 'packages', name), join(modules, '@perdure', name), 'junction');
  }
  for (const name of readdirSync(join(root, 'node_modules')).filter(
    (name) => !/^(\.|@?perdure$)/.test(name),
  )) {
    symlinkSync(join(root, 'node_modules', name), join(modules, name), 'junction');
  }
  symlinkSync(join(directory, 'packages/perdure'), join(modules, 'perdure'), 'junction');
  for (const file of ['releases/program.ts', 'instances/answer-calls.ts']) {
    copyFileSync(join(root, 'test', file), join(directory, basename(file)));
  }
  writeFileSync(join(directory, 'package.json'), '{ "type": "module" }');
  const fixture = join(directory, 'fixture.mjs');
  writeFileSync(fixture, FIXTURE);
  return {
    fixture,
    run(program) {
      writeFileSync(join(directory, 'program.mjs'), program);
      return execute(process.execPath, ['program.mjs'], { cwd: directory });
    },
  };
}
