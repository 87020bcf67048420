import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compile } from '../support/types.ts';

test('the inputs, replies and events of a client are inferred, and what is not listed does not compile', async () => {
  expect(await compile(join(import.meta.dirname, 'types.fixture.ts'))).toEqual({
    code: 0,
    stdout: '',
    stderr: '',
  });
});
