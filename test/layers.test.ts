import { cpSync, globSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from './docs/pages.ts';
import { execute } from './package/execute.ts';
import { tempDirectory } from './support/stores.ts';

/** The folders of a graph from which a path leads back to them. */
function onCircles(imports) {
  return [...imports.keys()].filter((start) => {
    const reached = new Set(imports.get(start));
    for (const folder of reached) for (const next of imports.get(folder) ?? []) reached.add(next);
    return reached.has(start);
  });
}

// Biome finds circles of files, and knows the layers that there are. This covers a new folder too.
test('no folders import each other in a circle', () => {
  const imports = new Map();
  for (const file of globSync('packages/*/src/**/*.ts', { cwd: root })) {
    const text = readFileSync(join(root, file), 'utf8');
    // An entry point only passes exports on, and nothing in its package imports it.
    if (file.endsWith('.test.ts') || !/^import /m.test(text)) continue;
    const folders = [...text.matchAll(/from '(\.[^']+\.ts)'/g)].map(([, to]) =>
      dirname(join(dirname(file), to)),
    );
    const others = folders.filter((folder) => folder !== dirname(file));
    imports.set(dirname(file), [...(imports.get(dirname(file)) ?? []), ...others]);
  }
  expect(imports.get('packages/actors/src/delivery')).toContain('packages/actors/src/persistence');
  expect(onCircles(imports)).toEqual([]);
  imports.get('packages/actors/src/kernel').push('packages/actors/src/delivery');
  expect(onCircles(imports)).toContain('packages/actors/src/persistence');
});

test('Biome refuses an import that points up or across, and a circle of types', async () => {
  const cwd = tempDirectory();
  const config = JSON.parse(readFileSync(join(root, 'biome.json'), 'utf8'));
  writeFileSync(join(cwd, 'biome.json'), JSON.stringify({ ...config, $schema: undefined, vcs: undefined }));
  const isSource = (path) => !path.includes('node_modules');
  cpSync(join(root, 'packages'), join(cwd, 'packages'), { recursive: true, filter: isSource });
  const wrong = [
    ['actors/src/kernel/mailbox.ts', '@perdure/store', 'noRestrictedImports'],
    ['actors/src/kernel/turn.ts', '../persistence/storage.ts', 'noRestrictedImports'],
    ['actors/src/persistence/trim.ts', '../projections/rows.ts', 'noRestrictedImports'],
    ['actors/src/delivery/outbox.ts', '../projections/rows.ts', 'noRestrictedImports'],
    ['journal/src/readers/replay.ts', '@perdure/actors', 'noRestrictedImports'],
    ['http/src/server/asks.ts', '@perdure/journal', 'noRestrictedImports'],
    ['http/src/client/ask.ts', '../server/types.ts', 'noRestrictedImports'],
    ['cli/src/program.ts', '@perdure/actors', 'noRestrictedImports'],
    ['store/src/core/reader.ts', '../api/access.ts', 'noRestrictedImports'],
    ['actors/src/kernel/message.ts', './cell.ts', 'noImportCycles'],
  ];
  for (const [file, from] of wrong) {
    writeFileSync(
      join(cwd, 'packages', file),
      `import type { Wrong } from '${from}';\nexport type Used = Wrong;\n`,
      { flag: 'a' },
    );
  }
  const biome = join(root, 'node_modules/@biomejs/biome/bin/biome');
  const { stdout } = await execute(
    process.execPath,
    [biome, 'lint', '--reporter=github', '--max-diagnostics=none'],
    { cwd },
  );
  for (const [file, , rule] of wrong)
    expect(stdout).toMatch(new RegExp(`/${rule},file=\\S*packages/${file},`));
});
