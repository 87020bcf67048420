import { join } from 'node:path';
import { expect, test } from 'vitest';
import { execute } from '../package/execute.ts';

test('the supervision tree meets each failure at its own level, and exits by itself', async () => {
  const main = join(import.meta.dirname, '../../examples/supervision/main.ts');
  const { code, stdout, stderr } = await execute(process.execPath, [main]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const [opening, request, link, power, closing] = stdout
    .trimEnd()
    .split(/\n(?! )/)
    .map((scene) => scene.split('\n  ').slice(1));
  expect(opening).toContain('left printed "menu"');
  expect(request).toEqual(['the caller is told: there is nothing to print']);
  expect(link).toContain('the caller is told: the link is down');
  expect(link.slice(-2)).toEqual(['/user/shop/left is connected', 'left printed "flyer"']);
  expect(link.join()).not.toContain('right');
  expect(power).toContain('/user/shop/left failed, and the shop answers: delegate');
  expect(power).toContain('/user/shop restarts, with all its printers');
  expect(power).toContain('/user/shop/right is connected');
  expect(power.at(-1)).toBe('left printed "poster"');
  expect(closing).toEqual(
    ['/user/shop/left', '/user/shop/right', '/user/shop'].map((path) => `${path} has stopped`),
  );
});
