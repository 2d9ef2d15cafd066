import cors from 'cors'
import helmet from 'helmet'
import { consoleLog } from '../middleware/index.js'
import { get, open, shop } from './support/shop.js'
import { expect, test } from './support/test.js'

test.use({ extraHTTPHeaders: { 'X-Forwarded-For': '203.0.113.9' } })

test('a visitor signs in, sees logs, and signs out', async ({ page, log, bridge, serve }) => {
  const quiet = { debug() {}, info() {}, warn() {}, error() {} }
  const app = shop([helmet(), bridge({ password: 'open sesame', logger: quiet })])
  const { url } = await serve(app.get('/late', (_req, res) => res.send('ok') && consoleLog('late')))
  const hasClient = async () => (await page.goto(url)) && page.evaluate(() => 'consoleBridge' in window)
  const submit = async (password) => {
    await page.getByLabel('Password').fill(password)
    await page.keyboard.press('Enter')
  }
  expect(await hasClient()).toBe(false)

  await page.goto(`${url}/__console/login`)
  await submit('guess')
  await expect(page.getByRole('alert')).toHaveText('Wrong password.')
  await submit('open sesame')
  await expect(page.getByRole('heading')).toHaveText('You are signed in')
  await open(page, url)
  await get(page, '/late')
  await log.shows(['late'])
  expect(await page.evaluate(() => document.cookie)).toBe('')

  await page.goto(`${url}/__console/login`)
  await page.getByRole('button', { name: 'Sign out' }).click()
  await expect(page.getByLabel('Password')).toBeVisible()
  expect(await hasClient()).toBe(false)
})

test('a foreign page cannot read logs by posing as a page load', async ({ page, bridge, serve }) => {
  const quiet = { debug() {}, info() {}, warn() {}, error() {} }
  const app = shop([cors(), bridge({ allow: () => true, logger: quiet })])
  app.get('/account', (_req, res) => consoleLog('secret plans') ?? res.send('<p>app</p>'))
  app.get('/foreign', (_req, res) =>
    res.set('Content-Security-Policy', 'sandbox allow-scripts').send('<p>foreign</p>'),
  )
  const { url } = await serve(app)
  await page.goto(`${url}/foreign`)
  const headers = { 'Upgrade-Insecure-Requests': '1', Accept: 'text/html' }
  expect((await get(page, `${url}/account`, { headers })).slice(0, 50)).toBe('<p>app</p>')
})
