// Node and bundlers take the ES modules for `require` too, so that a process has one copy of the library.
// The CommonJS files serve the loaders that cannot, such as Jest's.
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build, type Plugin } from 'esbuild';

/** Each file stays a file, and requires the CommonJS forms of its neighbours. */
const fileByFile: Plugin = {
  name: 'file-by-file',
  setup({ onResolve }): void {
    onResolve({ filter: /.*/ }, ({ kind, path }) =>
      kind === 'entry-point' ? undefined : { path: path.replace(/^(\.\/.*)\.js$/, '$1.cjs'), external: true },
    );
  },
};

/** Writes `name.cjs` beside each ES module `name.js` of a folder. */
export async function writeCommonJs(directory: string, except: readonly string[]): Promise<void> {
  await build({
    entryPoints: readdirSync(directory)
      .filter((file) => file.endsWith('.js') && !except.includes(basename(file, '.js')))
      .map((file) => join(directory, file)),
    outdir: directory,
    outExtension: { '.js': '.cjs' },
    format: 'cjs',
    platform: 'node',
    bundle: true,
    plugins: [fileByFile],
    // Jest has no `import()` either.
    supported: { 'dynamic-import': false },
    // The URL is that of the ES module, so that a commit thread, which Node itself loads, starts from those.
    define: { 'import.meta.url': 'moduleUrl' },
    banner: {
      js: `'use strict';\nconst moduleUrl = require('node:url').pathToFileURL(__filename.replace(/cjs$/, 'js')).href;`,
    },
  });
}

/** The types are declared once, as CommonJS, which both kinds of module may import. Two sets would not mix. */
export function writeModuleTypes(directory: string, entries: readonly string[]): void {
  mkdirSync(directory, { recursive: true });
  for (const name of entries)
    writeFileSync(join(directory, `${name}.d.ts`), `export * from './${name}.cjs';\n`);
}
