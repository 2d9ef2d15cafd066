// Makes docs/devtools.png: real DevTools, showing what picture/cart.ts logs. Then makes
// docs/watch.png and docs/probes.png.
import { once } from 'node:events'
import { join } from 'node:path'
import { ROOT } from './commands.mjs'
import { setUp } from './set-up.mjs'

const WIDTH = 760

setUp()
// These exist only once the set-up has run.
const { register } = await import('tsx/esm/api')
register()
const { default: express } = await import('express')
const { consoleBridge } = await import('console-bridge')
const { cart } = await import('./picture/cart.ts')
const { openWithDevTools } = await import('./picture/devtools.mjs')
const { pictureWatchPage } = await import('./picture/watch.mjs')
const { pictureProbes } = await import('./picture/probes.mjs')

const bridge = consoleBridge({ root: { container: join(ROOT, 'scripts/picture'), host: '/shop' } })
const server = express()
  .use(bridge, cart)
  .get('/', (_req, res) => res.send('<!doctype html><link rel="icon" href="data:,"><title>Shop</title>'))
  .use((_error, _req, res, _next) => res.sendStatus(500))
  .listen(0, '127.0.0.1')
await once(server, 'listening')

const { browser, page, devtools } = await openWithDevTools({ width: WIDTH, height: 700 })
try {
  const rows = devtools.locator('.console-message-wrapper')
  const row = (text) => rows.filter({ hasText: text }).first()
  const send = (path, method) =>
    page.evaluate(([path, method]) => fetch(path, { method }).then((reply) => reply.text()), [path, method])

  await page.goto(`http://localhost:${server.address().port}/`)
  await send('/cart', 'GET')
  await row('slow query').waitFor()
  await send('/checkout', 'POST')
  await row('Payment declined').locator('.console-message-anchor', { hasText: 'cart.ts:' }).waitFor()
  await row('User').locator('.console-object-preview, .console-object').first().click()
  await row('User')
    .getByRole('treeitem', { name: /^password/ })
    .waitFor()
  await devtools.getByText('source', { exact: true }).click()
  await row('Open in editor').waitFor()
  await devtools.evaluate(() => document.activeElement?.blur())
  await devtools.mouse.move(0, 699)

  if (await row(ROOT).count()) throw new Error("The console shows this checkout's path.")
  const last = await rows.last().boundingBox()
  const path = join(ROOT, 'docs/devtools.png')
  await devtools.screenshot({ path, clip: { x: 0, y: 0, width: WIDTH, height: last.y + last.height + 4 } })
  console.log(`Wrote ${path}`)
  bridge.close()
  console.log(`Wrote ${await pictureWatchPage(browser)}`)
} finally {
  await browser.close()
  bridge.close()
  server.close()
}
console.log(`Wrote ${await pictureProbes(WIDTH)}`)
