import { defineConfig } from 'vitest/config';
import all from './vitest.config.ts';

/** For the edit loop: the tests that start no process, on the backends that need no server. */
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
    ],
    testNamePattern: /^(?!.*\b(postgres|lsm)\b)/i,
  },
});
