import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'
import { filesOf } from './scripts/test-groups.mjs'

export default defineConfig({
  test: {
    ...filesOf('vitest'),
    globalSetup: 'scripts/build-assets.mjs',
    setupFiles: 'test/support/install-scenario.ts',
    testTimeout: 30_000,
    hookTimeout: 30_000,
    // The default leaves one core free, which on two cores means one worker.
    maxWorkers: Math.max(2, availableParallelism() - 1),
  },
})
