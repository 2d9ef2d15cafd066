import { availableParallelism } from 'node:os'
import { defineConfig } from 'playwright/test'
import { findBrowser, QUIET_FLAGS } from './scripts/browser.mjs'
import { filesOf } from './scripts/test-groups.mjs'

const { include, exclude } = filesOf('playwright')

export default defineConfig({
  testMatch: include,
  testIgnore: exclude,
  globalSetup: './scripts/build-assets.mjs',
  forbidOnly: Boolean(process.env.CI),
  // Each worker has a browser. Two still pay off on two cores, as tests spend much time waiting.
  workers: Math.max(2, Math.floor(availableParallelism() / 2)),
  expect: { timeout: 15_000 },
  timeout: 60_000,
  use: { launchOptions: { executablePath: findBrowser(), args: QUIET_FLAGS } },
})
