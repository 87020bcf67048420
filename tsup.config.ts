import { rmSync } from 'node:fs';
import { defineConfig } from 'tsup';
import manifest from './package.json' with { type: 'json' };
import { bundlePage } from './packages/inspector/src/server/bundle.ts';
import { guardPino } from './packaging/bundle-guard.ts';
import { writeCommonJs, writeModuleTypes } from './packaging/commonjs.ts';
import { includePage } from './packaging/inspector.ts';
import { writeLicences } from './packaging/licences.ts';
import { includeRocksDb } from './packaging/rocksdb.ts';

/** To add an entry point, write its file and name it under `exports` and `typesVersions` in package.json. */
const names = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) => path.slice('./'.length) || 'index');
const library = Object.fromEntries(names.map((name) => [name, `packages/perdure/src/${name}.ts`]));

/** Node runs these by itself, so they need no CommonJS form. */
const programs = {
  cli: 'packages/cli/src/main.ts',
  // Each lies beside the chunk of its backend, which starts it by this name.
  'lsm-thread': 'packages/lsm-backend/src/lsm-thread.ts',
  'sqlite-thread': 'packages/sqlite-backend/src/sqlite-thread.ts',
};

// The two builds run side by side, so tsup's own `clean` could remove what the other has written.
for (const folder of ['dist', 'types']) rmSync(folder, { recursive: true, force: true });

const page = await bundlePage('packages/inspector/page');

export default defineConfig([
  {
    entry: { ...library, ...programs },
    format: 'esm',
    target: 'node20.19',
    // Shared chunks give all entry points one PerdureError, and let each engine load only when it is chosen.
    splitting: true,
    silent: true,
    removeNodeProtocol: false,
    // The guard has to see each import of pino, and itself leaves it external.
    noExternal: ['pino'],
    external: Object.keys(manifest.optionalDependencies),
    esbuildPlugins: [
      guardPino('dist'),
      includeRocksDb,
      includePage(page),
      writeLicences('dist', page.inputs),
    ],
    async onSuccess(): Promise<void> {
      await writeCommonJs('dist', Object.keys(programs));
      writeModuleTypes('types', names);
    },
  },
  // Not in dist: Next.js parses all that lies beside the code that starts a thread, and fails on declarations.
  { entry: library, outDir: 'types', format: 'cjs', dts: { only: true }, silent: true },
]);
