import connect from 'connect'
import express5 from 'express'
import express4 from 'express4'
import { consoleLog } from '../middleware/index.js'
import { crashApps } from '../test/support/crash-app.js'
import { expect, test } from './support/test.js'

const errorsOf = (log) => log.entries.filter((entry) => entry.type === 'error').map((entry) => entry.text)

for (const [name, create] of Object.entries({
  'Express 4': express4,
  'Express 5': express5,
  Connect: connect,
})) {
  const shop = (bridge) =>
    create()
      .use(bridge())
      .use((req, _res, next) => {
        consoleLog('looking for', req.url)
        if (req.url === '/broken') throw new RangeError('no such shelf')
        next()
      })

  test(`${name}: the default 404 page shows entries`, async ({ page, bridge, serve, log }) => {
    const { url } = await serve(shop(bridge))
    expect((await page.goto(`${url}/missing`)).status()).toBe(404)
    expect((await log.line('looking for /missing')).groups[0]).toContain('GET /missing 404')
    expect(await page.innerText('body')).toBe('Cannot GET /missing')
    expect(errorsOf(log)).toEqual([])
    expect(log.problems.filter((problem) => !problem.includes('404'))).toEqual([])
  })

  test(`${name}: the default 500 page shows entries and the error`, async ({ page, bridge, serve, log }) => {
    const { url } = await serve(shop(bridge))
    expect((await page.goto(`${url}/broken`)).status()).toBe(500)
    await log.line('looking for /broken')
    await expect.poll(() => errorsOf(log)).toEqual([expect.stringContaining('RangeError: no such shelf')])
    expect(log.problems.filter((problem) => !problem.includes('500'))).toEqual([])
  })
}

test.describe('a process that dies', () => {
  let apps
  test.beforeAll(() => {
    apps = crashApps()
  })
  test.afterAll(() => apps.remove())

  const THROW = "setTimeout(() => { throw new Error('boom') })"
  const byFetch = (page) => page.evaluate(() => void fetch('/crash').catch(() => {}))
  const CASES = {
    'an exception in a fetch': [{ handler: THROW }, byFetch],
    'a rejection in Express 4': [
      { framework: 'express4', handler: "return Promise.reject(new Error('boom'))" },
      byFetch,
    ],
    'a throw in a node:http handler': [{ framework: 'http', handler: "throw new Error('boom')" }, byFetch],
    'an exception while the next page loads': [
      // The old page's printing races the browser's error page, so the process waits for its stdin to end.
      { handler: THROW, before: "process.on('exit', () => require('node:fs').readFileSync(0))" },
      (page) => page.evaluate(() => void location.assign('/crash')),
    ],
    'an exception outside any request': [{ outside: THROW }, (_page, child) => child.send('go')],
  }
  for (const [name, [scenario, provoke]] of Object.entries(CASES)) {
    test(name, async ({ page, log }) => {
      const { url, child, ended } = await apps.start(scenario)
      const connected = page.waitForEvent('websocket').then((socket) => socket.waitForEvent('framesent'))
      await page.goto(url)
      await connected
      await provoke(page, child)
      if (scenario.before) await log.line('Uncaught').then(() => child.stdin.end())
      expect((await ended).code).toBe(1)
      await expect.poll(() => errorsOf(log)).toEqual([expect.stringMatching(/^Uncaught.* Error: boom/)])
      if (scenario.handler) expect(log.texts()[0]).toBe('last words')
    })
  }
})
