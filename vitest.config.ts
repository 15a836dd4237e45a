import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    // Dawn crashes in worker threads.
    pool: 'forks',
    maxWorkers: 2,
    // Generous because a first run compiles kernels: no test measures time.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
