import { defineConfig } from 'tsup';

const library = {
  index: 'packages/perdure/src/index.ts',
  store: 'packages/perdure/src/store.ts',
  testing: 'packages/perdure/src/testing.ts',
  xstate: 'packages/perdure/src/xstate.ts',
};

/** Each lies beside the chunk of its backend, which starts it by this name. */
const threads = {
  'lsm-thread': 'packages/lsm-backend/src/lsm-thread.ts',
  'sqlite-thread': 'packages/sqlite-backend/src/sqlite-thread.ts',
};

export default defineConfig({
  entry: { ...library, ...threads, cli: 'packages/cli/src/main.ts' },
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
