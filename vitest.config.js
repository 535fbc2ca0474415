import { defineConfig } from 'vitest/config';
import { compiledSource } from './test/support/compile.ts';

// Time limits only end a test that hangs. No test measures speed.
const limits = { testTimeout: 90_000, hookTimeout: 30_000, expect: { poll: { timeout: 30_000 } } };

const SLOW = 'test/{external,long,releases}/**';

export default defineConfig({
  test: {
    maxWorkers: 3,
    projects: [
      { plugins: [compiledSource], test: { ...limits, name: 'unit', include: ['test/**/*.test.ts'], exclude: [SLOW] } },
      { plugins: [compiledSource], test: { ...limits, name: 'external', include: [`${SLOW}/*.test.ts`] } },
    ],
  },
});
