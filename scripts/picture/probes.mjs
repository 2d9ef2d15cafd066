import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { consoleBridge } from 'console-bridge'
import { probes } from 'console-bridge/probes'
import express from 'express'
import offer from '../../demo/scenarios/offer.ts'
import { ROOT } from '../commands.mjs'
import { openWithDevTools } from './devtools.mjs'

const COMMANDS = [
  "await consoleBridge.watch('offer.ts:15', 'total')",
  "await consoleBridge.logpoint('offer.ts:10', 'cheapest', 'prices')",
]

/** Photographs DevTools as probes find the demo's bug, and returns the picture's path. */
export async function pictureProbes(width) {
  const state = mkdtempSync(join(tmpdir(), 'console-bridge-picture-'))
  process.env.XDG_STATE_HOME = state
  const { browser, page, devtools } = await openWithDevTools({ width, height: 700 })
  const password = 'for the picture'
  const root = { container: join(ROOT, 'demo/scenarios'), host: '/shop' }
  const bridge = consoleBridge({ root, password, plugins: [probes()] })
  const server = express()
    .use(bridge, offer)
    .get('/', (_req, res) => res.send('<!doctype html><link rel="icon" href="data:,"><title>Shop</title>'))
    .listen(0, '127.0.0.1')
  try {
    await once(server, 'listening')
    const url = `http://localhost:${server.address().port}`
    await page.request.post(`${url}/__console/login`, { form: { password } })
    await page.goto(url)
    const rows = devtools.locator('.console-message-wrapper')
    for (const [index, command] of COMMANDS.entries()) {
      await devtools.getByRole('textbox', { name: 'Console prompt' }).focus()
      await devtools.keyboard.insertText(command)
      await devtools.keyboard.press('Enter')
      await rows.filter({ hasText: `id: ${index + 1}` }).waitFor()
    }
    await page.evaluate(() => fetch('/bill?items=Sencha,Teapot,Strainer').then((reply) => reply.text()))
    await rows
      .filter({ hasText: '→ 34' })
      .locator('.console-message-anchor', { hasText: 'offer.ts:' })
      .waitFor()
    await devtools.evaluate(() => document.activeElement?.blur())

    const last = await rows.last().boundingBox()
    const path = join(ROOT, 'docs/probes.png')
    await devtools.screenshot({ path, clip: { x: 0, y: 0, width, height: last.y + last.height + 4 } })
    return path
  } finally {
    await browser.close()
    bridge.close()
    server.close()
    rmSync(state, { recursive: true, force: true })
  }
}
