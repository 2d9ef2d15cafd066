// Stock Firefox, which Playwright cannot drive: it needs a patched build.
import { importFrom } from '../../scripts/scenarios.mjs'
import { needProgram } from '../../test/support/programs.js'
import { test as base, expect } from './test.js'

export const firefoxPath = needProgram('firefox')

/** A name that is not loopback's, so its pages are no secure context. The browsers map it to loopback. */
export const AWAY = 'shop.test'

/** Keep Firefox from calling home, so that a test's only traffic is on loopback. */
const PREFS = {
  'network.dns.disabled': true,
  'network.dns.localDomains': AWAY,
  'network.proxy.type': 0,
  'network.trr.mode': 5,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'app.normandy.enabled': false,
  'app.update.disabledForTesting': true,
  'browser.region.update.enabled': false,
  'browser.safebrowsing.malware.enabled': false,
  'browser.safebrowsing.phishing.enabled': false,
  'datareporting.healthreport.uploadEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'extensions.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
  'toolkit.telemetry.enabled': false,
  'dom.security.https_first': false,
}

/** Like `watchConsole`. A line's text is its first argument, and `place` is its last. */
function watchFirefox(page) {
  const entries = []
  const titles = []
  const problems = []
  let open = []
  page.on('pageerror', (error) => problems.push(String(error)))
  page.on('console', (message) => {
    const type = message.type()
    const values = message.args().map((handle) => handle.remoteValue().value)
    if (type.startsWith('startGroup')) {
      titles.push(String(values[0]).replace(/^%c/, ''))
      // Firefox does not tell a driver where a group ends, so a request's title starts afresh.
      open = [...(/^[A-Z]+ \//.test(titles.at(-1)) ? [] : open), titles.at(-1)]
    } else {
      entries.push({ type, text: values[0], place: values.at(-1), groups: open, message })
    }
  })
  const texts = () => entries.map((entry) => entry.text)
  return { entries, titles, problems, texts, shows: (expected) => expect.poll(texts).toEqual(expected) }
}

export const test = base.extend({
  firefox: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from the pattern.
    async ({}, use) => {
      const { default: puppeteer } = await importFrom('firefox', 'puppeteer-core')
      const browser = await puppeteer.launch({
        browser: 'firefox',
        executablePath: firefoxPath,
        extraPrefsFirefox: PREFS,
      })
      await use(browser)
      await browser.close()
    },
    { scope: 'worker', timeout: 300_000 },
  ],
  page: async ({ firefox }, use) => {
    const context = await firefox.createBrowserContext()
    await use(await context.newPage())
    await context.close()
  },
  log: [({ page }, use) => use(watchFirefox(page)), { auto: true }],
})
