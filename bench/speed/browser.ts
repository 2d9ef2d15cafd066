import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import { gzipSync } from 'node:zlib'
import { consoleBridge, consoleLog } from 'console-bridge'
import express from 'express'
import { chromium, type LaunchOptions } from 'playwright'
import { order } from './contenders.js'
import { median } from './measures.js'

const FETCHES = 101
const FLOODS = 3
const FLOOD = 10_000

/** Runs in the page: notes the longest that it waits for its turn, until `stop()` is called. */
const WATCH_BLOCKING = `{
  const { port1, port2 } = new MessageChannel()
  let longest = 0
  let last = performance.now()
  port1.onmessage = () => {
    longest = Math.max(longest, performance.now() - last)
    last = performance.now()
    port2.postMessage(0)
  }
  port2.postMessage(0)
  window.stop = () => (port1.close(), longest)
}`

export async function inBrowser(launch: LaunchOptions) {
  const bridge = consoleBridge()
  const server = express()
    .use(bridge)
    .get('/', (_req, res) => res.send('<link rel="icon" href="data:,">'))
    .get('/orders/:count', (req, res) => {
      for (let id = 0; id < Number(req.params.count); id++) consoleLog('order', order(id))
      res.json({ ok: true })
    })
    .listen(0, '127.0.0.1')
  await once(server, 'listening')
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  const browser = await chromium.launch(launch)
  try {
    const page = await browser.newPage()
    // The protocol stamps each call in the page, so its own delay does not count.
    const session = await page.context().newCDPSession(page)
    await session.send('Runtime.enable')
    const stampOf = (wanted: string) =>
      new Promise<number>((resolve) => {
        const listener = ({ type, timestamp }: { type: string; timestamp: number }) => {
          if (type !== wanted) return
          session.off('Runtime.consoleAPICalled', listener)
          resolve(timestamp)
        }
        session.on('Runtime.consoleAPICalled', listener)
      })
    await page.goto(url)

    const delays: number[] = []
    for (let round = 0; round < FETCHES; round++) {
      const stamps = Promise.all([stampOf('log'), stampOf('info'), stampOf('endGroup')])
      await page.evaluate(
        `fetch('/orders/1').then((response) => response.text()).then(() => console.info(0))`,
      )
      const [line, body] = await stamps
      delays.push(line - body)
    }
    const blocks: number[] = []
    for (let round = 0; round < FLOODS; round++) {
      await page.reload()
      const printed = stampOf('endGroup')
      await page.evaluate(
        `${WATCH_BLOCKING}; void fetch('/orders/${FLOOD}').then((response) => response.text())`,
      )
      await printed
      blocks.push(await page.evaluate('stop()'))
    }
    const client = await (await fetch(`${url}/__console/client.js`)).arrayBuffer()
    return {
      latencyMs: median(delays),
      blockMs: median(blocks),
      clientKb: gzipSync(client).length / 1024,
      version: browser.version(),
    }
  } finally {
    await browser.close()
    server.close()
    bridge.close()
  }
}
