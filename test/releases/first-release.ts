import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../docs/pages.ts';
import { execute, output } from '../package/execute.ts';

const COMMIT = '25ad4fe';

/** Takes the sources of the first release out of git. Gives a function that runs a program which imports them. */
export async function firstRelease(directory) {
  const archive = join(directory, 'release.tar');
  await output('git', ['archive', '--output', archive, COMMIT, 'packages', 'package.json'], { cwd: root });
  await output('tar', ['-xf', archive], { cwd: directory });
  const modules = join(directory, 'node_modules');
  mkdirSync(join(modules, '@perdure'), { recursive: true });
  for (const name of readdirSync(join(directory, 'packages'))) {
    symlinkSync(join(directory, 'packages', name), join(modules, '@perdure', name), 'junction');
  }
  for (const name of readdirSync(join(root, 'node_modules')).filter(
    (name) => !/^(\.|@perdure$)/.test(name),
  )) {
    symlinkSync(join(root, 'node_modules', name), join(modules, name), 'junction');
  }
  return (program) => {
    writeFileSync(join(directory, 'program.mjs'), program);
    return execute(process.execPath, ['program.mjs'], { cwd: directory });
  };
}
