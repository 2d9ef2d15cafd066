import { chromium } from 'playwright'
import { findBrowser, QUIET_FLAGS } from '../browser.mjs'
import { freePort } from '../free-port.mjs'

/**
 * Opens a blank `page`, and Chromium's own DevTools attached to it. DevTools is a web app that the
 * debugging port serves, so `devtools` is a page too, which can be clicked and photographed.
 */
export async function openWithDevTools({ width, height, colorScheme = 'light' }) {
  const port = await freePort()
  const address = `127.0.0.1:${port}`
  const browser = await chromium.launch({
    executablePath: findBrowser(),
    args: [...QUIET_FLAGS, `--remote-debugging-port=${port}`, `--remote-allow-origins=http://${address}`],
  })
  const page = await browser.newPage()
  const session = await page.context().newCDPSession(page)
  const { targetInfo } = await session.send('Target.getTargetInfo')

  const devtools = await browser.newPage({ viewport: { width, height }, deviceScaleFactor: 2, colorScheme })
  // Leaves out Chromium's own line for each failed request.
  await devtools.addInitScript(() => localStorage.setItem('network-messages', 'false'))
  const socket = `${address}/devtools/page/${targetInfo.targetId}`
  await devtools.goto(`http://${address}/devtools/devtools_app.html?panel=console&ws=${socket}`)
  // Objects get a preview only when they are logged while DevTools is attached.
  await page.evaluate(() => console.log('attached'))
  await devtools.locator('.console-message-text', { hasText: 'attached' }).waitFor()
  return { browser, page, devtools }
}
