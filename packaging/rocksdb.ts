// As a dependency, @harperfast/rocksdb-js would bring msgpackr, and that msgpackr-extract, whose install script
// makes `pnpm add` fail. So the build takes in the JavaScript of the first two, and the binding's other
// dependencies, its native libraries among them, are our own optional ones. A test keeps their versions in step.
import { readFileSync } from 'node:fs';
import type { Plugin } from 'esbuild';

const ADDS_QUERY = 'Object.defineProperty(TransactionLog.prototype, "query"';

export const includeRocksDb: Plugin = {
  name: 'include-rocksdb',
  setup({ onResolve, onLoad, resolve }): void {
    // This entry point does not look for msgpackr-extract.
    onResolve({ filter: /^msgpackr$/ }, ({ kind, resolveDir }) =>
      resolve('msgpackr/pack', { kind, resolveDir }),
    );
    // A process loads the native library once, but may load this JavaScript again: Jest does for each test file,
    // and so does a second copy of Perdure. It would then throw, where it adds a method to a native class for good.
    // We use no transaction log, so that method is left off.
    onLoad({ filter: /rocksdb-js[\\/]dist[\\/]index\.mjs$/ }, ({ path }) => {
      const code = readFileSync(path, 'utf8');
      if (!code.includes(ADDS_QUERY))
        throw new Error(
          `${path} has changed: see whether it can now be loaded twice, and update this plugin`,
        );
      return { contents: code.replace(ADDS_QUERY, 'Object.defineProperty({}, "query"') };
    });
  },
};
