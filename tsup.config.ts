import { defineConfig } from 'tsup';

export default defineConfig({
  entry: {
    index: 'packages/perdure/src/index.ts',
    store: 'packages/perdure/src/store.ts',
    testing: 'packages/perdure/src/testing.ts',
  },
  format: 'esm',
  target: 'node20',
  // Shared chunks give all entry points one PerdureError, and let each engine load only when it is chosen.
  splitting: true,
  dts: true,
  clean: true,
  silent: true,
  removeNodeProtocol: false,
  external: ['@harperfast/rocksdb-js'],
});
