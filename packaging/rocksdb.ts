// As a dependency, @harperfast/rocksdb-js would bring msgpackr, and that msgpackr-extract, whose install script
// makes `pnpm add` fail. So the build takes in the JavaScript of the first two, and the binding's other
// dependencies, its native libraries among them, are our own optional ones. A test keeps their versions in step.
import type { Plugin } from 'esbuild';

/** Takes the entry point of msgpackr that does not look for msgpackr-extract. */
export const plainMsgpackr: Plugin = {
  name: 'plain-msgpackr',
  setup({ onResolve, resolve }): void {
    onResolve({ filter: /^msgpackr$/ }, ({ kind, resolveDir }) =>
      resolve('msgpackr/pack', { kind, resolveDir }),
    );
  },
};
