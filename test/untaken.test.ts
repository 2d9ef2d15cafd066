import express from 'express'
import { expect, onTestFinished, test, vi } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { bridge, envelopeOf, listen, NAVIGATE, request } from './support/http.js'
import { loggerInto } from './support/notices.js'
import { openTab } from './support/socket.js'

async function start(options) {
  const lines = []
  const middleware = bridge({ terminal: 'auto', logger: loggerInto(lines), ...options })
  const app = express().use(middleware)
  app.get('/say/:word', (req, res) => consoleLog(req.params.word) ?? res.send('<p>page'))
  const { url } = await listen(app)
  const written = (count) =>
    expect.poll(() => lines.length, { timeout: 20_000 }).toBeGreaterThanOrEqual(count)
  return { app, url, lines, written, close: middleware.close }
}

test('entries that no tab takes reach the terminal in order, after one notice that says why', async () => {
  const { url, lines, written } = await start({ inject: false })
  await request(`${url}/say/page`, { headers: NAVIGATE })
  await request(`${url}/say/ajax`)
  await written(3)
  expect(lines).toEqual([expect.stringMatching(/no tab took.*"inject" off.*client\.js/), 'page', 'ajax'])
})

test('only what the tab has not acknowledged is written, such as an entry after it closed', async () => {
  const { app, url, lines, written } = await start()
  let log
  app.get('/late', (req, res) => {
    log = consoleLog.for(req)
    log('printed')
    res.end()
  })
  const tab = await openTab(url)
  await tab.claim(...envelopeOf(await request(`${url}/late`)).ids)
  tab.socket.terminate()
  log('too late')
  await written(2)
  expect(lines).toEqual([expect.stringContaining('Their tab has closed'), 'too late'])
})

test('entries that the archive lets go before their turn are counted', async () => {
  const { url, lines } = await start({ limits: { keptBytes: 1 } })
  for (const word of ['one', 'two', 'three']) await request(`${url}/say/${word}`)
  await expect.poll(() => lines, { timeout: 20_000 }).toContain('three')
  const counts = lines.map((line) =>
    Number(/(\d+) entries that no tab took were dropped/.exec(line)?.[1] ?? 0),
  )
  expect(counts.reduce((sum, count) => sum + count)).toBe(2)
})

test('a bridge that closes writes what no tab has taken yet', async () => {
  const { url, lines, close } = await start()
  await request(`${url}/say/last`)
  close()
  expect(lines.at(-1)).toBe('last')
})

test.each([3_600_000, -3_600_000])('a late entry arrives after the clock jumps by %d ms', async (jump) => {
  const { app, url } = await start({ terminal: 'never' })
  let log
  app.get('/late', (req, res) => {
    log = consoleLog.for(req)
    log('before')
    res.end()
  })
  const tab = await openTab(url)
  const [[id]] = envelopeOf(await request(`${url}/late`)).ids
  const { now } = Date
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + jump)
  onTestFinished(() => clock.mockRestore())
  log('after')
  await request(`${url}/say/other`)
  await tab.claim([id, 0])
  expect(await tab.values(2)).toEqual([['before'], ['after']])
  expect(tab.batches().map(({ after }) => after >= 0 && after < 30_000)).toEqual([false, true])
})
