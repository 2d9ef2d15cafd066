import { consoleLog } from '../middleware/index.js'
import { get, shop } from './support/shop.js'
import { expect, test } from './support/test.js'

test('a lone string is not read as a format, as in Node', async ({ page, log, bridge, serve }) => {
  const text = 'GET /caf%c3%a9 is 100%% %s'
  const app = shop(bridge()).get('/text', (_req, res) => {
    consoleLog(text)
    res.end()
  })
  await page.goto((await serve(app)).url)
  await get(page, '/text')
  const calls = () => log.entries.map(({ message }) => message.args().map(String))
  await expect.poll(calls).toContainEqual(['%s', text])
})
