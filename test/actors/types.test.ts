import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { execute } from '../package/execute.ts';
import { tempDirectory } from '../support/stores.ts';

const root = join(import.meta.dirname, '../..');

test('inputs, replies, events, state and deps are inferred, and mistakes in them do not compile', async () => {
  const project = join(tempDirectory(), 'tsconfig.json');
  const config = {
    extends: join(root, 'tsconfig.json'),
    compilerOptions: { typeRoots: [join(root, 'node_modules/@types')] },
    files: [join(import.meta.dirname, 'types.fixture.ts')],
    include: [],
  };
  writeFileSync(project, JSON.stringify(config));
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  expect(await execute(process.execPath, [tsc, '--project', project])).toEqual({
    code: 0,
    stdout: '',
    stderr: '',
  });
});
