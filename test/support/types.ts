import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execute } from '../package/execute.ts';
import { tempDirectory } from './stores.ts';

const root = join(import.meta.dirname, '../..');

/** Runs the compiler on one file, with the project's settings. */
export function compile(file) {
  const project = join(tempDirectory(), 'tsconfig.json');
  const config = {
    extends: join(root, 'tsconfig.json'),
    compilerOptions: { typeRoots: [join(root, 'node_modules/@types')] },
    files: [file],
    include: [],
  };
  writeFileSync(project, JSON.stringify(config));
  return execute(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), '--project', project]);
}
