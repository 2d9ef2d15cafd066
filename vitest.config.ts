import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['src/**/*.test.ts', 'test/**/*.test.ts'],
    globalSetup: 'scripts/build-assets.mjs',
    testTimeout: 30_000,
    hookTimeout: 30_000,
    // The default leaves one core free, which on two cores means one worker.
    maxWorkers: Math.max(2, availableParallelism() - 1),
  },
})
