import { once } from 'node:events'
import { join } from 'node:path'
import { consoleBridge } from 'console-bridge'
import express from 'express'
import { ROOT } from '../commands.mjs'
import { orders } from './orders.ts'

/** Photographs the watch page with the requests of orders.ts, and returns the picture's path. */
export async function pictureWatchPage(browser) {
  const root = { container: join(ROOT, 'scripts/picture'), host: '/shop' }
  const bridge = consoleBridge({ root, terminal: 'never' })
  const server = express()
    .use(bridge, orders)
    .use((_error, _req, res, _next) => res.sendStatus(500))
    .listen(0, '127.0.0.1')
  try {
    await once(server, 'listening')
    const url = `http://localhost:${server.address().port}`
    const page = await browser.newPage({ viewport: { width: 1080, height: 660 }, deviceScaleFactor: 1.5 })
    await page.goto(`${url}/__console/`)
    await page.getByText('Waiting for a request').waitFor()
    for (const path of ['/products', '/robots.txt', '/cart']) await fetch(url + path)
    await fetch(`${url}/webhooks/shipping`, { method: 'POST', headers: { 'X-Forwarded-For': '203.0.113.9' } })
    await fetch(`${url}/orders`, { method: 'POST' })
    await fetch(`${url}/products?page=2`)
    await page.getByRole('option', { name: 'page=2' }).waitFor()
    await page.getByRole('option', { name: 'Payment declined' }).click()
    await page.getByRole('link', { name: 'Open in editor' }).waitFor()

    if (await page.getByText(ROOT).count()) throw new Error("The watch page shows this checkout's path.")
    const path = join(ROOT, 'docs/watch.png')
    await page.screenshot({ path })
    return path
  } finally {
    bridge.close()
    server.close()
  }
}
