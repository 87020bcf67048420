import { defineConfig } from 'tsup';

const library = {
  index: 'packages/perdure/src/index.ts',
  store: 'packages/perdure/src/store.ts',
  testing: 'packages/perdure/src/testing.ts',
  xstate: 'packages/perdure/src/xstate.ts',
};

export default defineConfig({
  entry: { ...library, cli: 'packages/cli/src/main.ts' },
  format: 'esm',
  target: 'node20',
  // Shared chunks give all entry points one PerdureError, and let each engine load only when it is chosen.
  splitting: true,
  dts: { entry: library },
  clean: true,
  silent: true,
  removeNodeProtocol: false,
  external: ['@harperfast/rocksdb-js'],
});
