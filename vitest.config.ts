import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{packages,examples,bench,test}/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    // Generous, because tests wait on conditions and real disks: a timeout means a hang.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    expect: { poll: { timeout: 30_000, interval: 10 } },
  },
});
