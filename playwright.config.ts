import { availableParallelism } from 'node:os'
import { defineConfig } from 'playwright/test'
import { findBrowser, QUIET_FLAGS } from './scripts/browser.mjs'

export default defineConfig({
  testDir: 'e2e',
  globalSetup: './scripts/build-assets.mjs',
  forbidOnly: Boolean(process.env.CI),
  // Browsers have races of their own. The summary names each test that needed this, as it may be ours.
  retries: process.env.CI ? 1 : 0,
  // Each worker has a browser. Two still pay off on two cores, as tests spend much time waiting.
  workers: Math.max(2, Math.floor(availableParallelism() / 2)),
  expect: { timeout: 15_000 },
  timeout: 60_000,
  use: { launchOptions: { executablePath: findBrowser(), args: QUIET_FLAGS } },
})
