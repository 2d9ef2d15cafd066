import { QUIET_FLAGS } from '../scripts/browser.mjs'
import { AWAY } from './support/firefox.js'
import { testMainJob } from './support/main-job.js'
import { test } from './support/test.js'

test.use({
  launchOptions: ({ launchOptions }, use) =>
    use({
      ...launchOptions,
      args: [...QUIET_FLAGS, '--no-proxy-server', `--host-resolver-rules=MAP ${AWAY} 127.0.0.1`],
    }),
})

test.describe('Chromium on plain HTTP away from localhost', () => testMainJob(test, AWAY))
