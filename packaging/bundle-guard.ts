import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Plugin } from 'esbuild';

const GUARD = './bundle-guard.cjs';

// It is CommonJS because only a `require` can be caught. Where pino is external, this `require` is the one
// that fails, and the import after it works.
const guard = `try {
  require('pino');
} catch (cause) {
  if (/^Dynamic require of "(?!pino")/.test(cause?.message)) {
    throw new Error(
      'Perdure was bundled into an ES module, where the packages that it uses cannot require what they need: ' +
        'mark perdure external (with esbuild, --external:perdure)',
      { cause },
    );
  }
}
`;

/**
 * In an ES module that esbuild has bundled, pino fails as it loads, before any code of ours has run, and with a
 * message that names neither package. This puts a file before each import of pino that says what to do.
 */
export function guardPino(directory: string): Plugin {
  return {
    name: 'guard-pino',
    setup({ onResolve, onLoad, onEnd }): void {
      onResolve({ filter: /^pino$/ }, ({ path, namespace }) =>
        namespace === 'guarded' ? undefined : { path, namespace: 'guarded' },
      );
      onResolve({ filter: /.*/, namespace: 'guarded' }, ({ path }) => ({ path, external: true }));
      onLoad({ filter: /.*/, namespace: 'guarded' }, () => ({
        contents: `import '${GUARD}'; export { default } from 'pino';`,
      }));
      onEnd(() => {
        mkdirSync(directory, { recursive: true });
        writeFileSync(join(directory, GUARD), guard);
      });
    },
  };
}
