import { defineConfig } from 'vitest/config';
import all from './vitest.config.ts';

/** For the edit loop: the quick tests, on the memory backend. */
export default defineConfig({
  test: {
    ...all.test,
    include: [
      'packages/**/*.test.ts',
      'test/{actors,docs,xstate}/**/*.test.ts',
      'test/store/conformance.test.ts',
    ],
    exclude: [
      '**/node_modules',
      '**/{crashes,contention,fencing,invocations,passivation,simulation,types}.test.ts',
      '**/{caller-context,cloned-machine,equivalence,fake-timers,generated,hangs,large-erasure,oversized,reclaiming}.test.ts',
    ],
    testNamePattern: /^(?!.*\b(postgres|lsm|sqlite)\b)/i,
  },
});
