// The app and the page's parts, for the watch page's specs.
import { consoleLog } from '../middleware/index.js'
import { PROTOCOL } from '../protocol/wire.js'
import { shop } from './support/shop.js'
import { test as base, expect } from './support/test.js'

export const QUIET = { debug() {}, info() {}, warn() {}, error() {} }
export const STRANGER = { 'X-Forwarded-For': '203.0.113.9' }

export function watchedShop(middleware) {
  return shop(middleware).get('/say/:text', (req, res) => {
    consoleLog(req.params.text)
    res.send('ok')
  })
}

/** A batch as the stream carries it, with one entry for each text. */
export const batchOf = (id, texts, more = {}) => ({
  type: 'batch',
  batch: {
    ...{ id, method: 'GET', url: `/${id}`, start: Date.now(), status: 200, ms: 1, from: 0 },
    entries: texts.map((text) => ({ v: [text] })),
    ...more,
  },
})

export const test = base.extend({
  view: ({ page }, use) =>
    use({
      list: page.getByRole('listbox'),
      paths: page.getByRole('listbox').locator('.path'),
      row: (name) => page.getByRole('listbox').getByRole('option', { name }),
      title: page.locator('#title'),
      entries: page.getByRole('region', { name: 'Entries' }),
      messages: page.locator('.entry .message'),
      filter: page.getByRole('searchbox', { name: 'Filter' }),
      connection: page.locator('#connection'),
      alert: page.getByRole('alert'),
    }),
  /** `watch(options)` serves a shop and opens its watch page. `call` is a client that is no tab. */
  watch: ({ page, bridge, serve }, use) =>
    use(async (options = {}) => {
      const app = watchedShop(bridge({ logger: QUIET, ...options }))
      const served = await serve(app)
      await page.goto(`${served.url}/__console/`)
      await expect(page.getByRole('heading', { name: 'Waiting for a request' })).toBeVisible()
      const call = (path, init) => fetch(served.url + path, init).then((response) => response.text())
      return { ...served, app, call }
    }),
  /** The real page, with a stream that the test writes. */
  scripted: ({ page, bridge, serve }, use) =>
    use(async () => {
      const app = shop(bridge())
      const streams = []
      const send = (...messages) =>
        streams.at(-1).write(messages.map((message) => `data: ${JSON.stringify(message)}\n\n`).join(''))
      const { url } = await serve((req, res) =>
        req.url === '/__console/stream'
          ? streams.push(res.writeHead(200, { 'Content-Type': 'text/event-stream' }))
          : app(req, res),
      )
      async function greet(past, protocol = PROTOCOL) {
        await expect.poll(() => streams.at(-1)?.writableEnded).toBe(false)
        send({ type: 'hello', protocol, collectsUntrusted: true }, ...past, { type: 'live' })
      }
      await page.goto(`${url}/__console/`)
      await greet([])
      const reconnect = (past, protocol) => streams.at(-1).end() && greet(past, protocol)
      return { send, reconnect, streams }
    }),
})
