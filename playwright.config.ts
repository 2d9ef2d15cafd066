import { defineConfig } from 'playwright/test'
import { findBrowser, QUIET_FLAGS } from './scripts/browser.mjs'

export default defineConfig({
  testDir: 'e2e',
  globalSetup: './scripts/build-assets.mjs',
  forbidOnly: Boolean(process.env.CI),
  expect: { timeout: 15_000 },
  timeout: 60_000,
  use: { launchOptions: { executablePath: findBrowser(), args: QUIET_FLAGS } },
})
