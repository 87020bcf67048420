import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compile } from '../support/types.ts';

test('inputs, replies, events, state and deps are inferred, and mistakes in them do not compile', async () => {
  expect(await compile(join(import.meta.dirname, 'types.fixture.ts'))).toEqual({
    code: 0,
    stdout: '',
    stderr: '',
  });
});
