import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{packages,examples,bench,test}/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    // Generous, because tests wait on conditions and real disks: a timeout means a hang.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // From the sources, each commit thread runs Node's type stripper, which is WebAssembly. Node 24's V8 can crash
    // when it frees that code while a later thread uses it. The built package has no types to strip.
    execArgv: ['--no-wasm-code-gc'],
    expect: { poll: { timeout: 30_000, interval: 10 } },
  },
});
