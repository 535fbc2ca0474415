import { defineConfig } from 'vitest/config';
import { compiledSource } from './test/support/compile.ts';

// Time limits only end a test that hangs. No test measures speed.
const limits = { testTimeout: 90_000, hookTimeout: 30_000, expect: { poll: { timeout: 30_000 } } };

// Quick tests share their workers, which spares each file the time to load and compile the source.
const shared = { isolate: false, restoreMocks: true };

const project = (name, include, more) => ({
  plugins: [compiledSource],
  test: { ...limits, name, include: [include], ...more },
});

export default defineConfig({
  test: {
    maxWorkers: 3,
    projects: [
      project('unit', 'test/**/*.test.ts', { ...shared, exclude: ['test/{external,long,releases}/**'] }),
      project('external', 'test/{external,releases}/*.test.ts'),
      project('long', 'test/long/*.test.ts', { testTimeout: 900_000, setupFiles: ['test/support/low-priority.ts'] }),
    ],
  },
});
