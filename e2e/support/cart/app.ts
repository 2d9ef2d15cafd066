import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { compileFunction } from 'node:vm'
import { buildSync } from 'esbuild'
import express from 'express'
import * as library from '../../../middleware/index.js'
import { openWithDevTools } from '../../../scripts/picture/devtools.mjs'

export const FILE = 'e2e/support/cart/cart.ts'
const source = fileURLToPath(new URL('cart.ts', import.meta.url))
const lines = readFileSync(source, 'utf8').split('\n')

/** Built as an app would be. Playwright's own loader moves lines, and keeps its maps to itself. */
function loadCart() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'console-bridge-')))
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
  const filename = join(folder, 'cart.js')
  buildSync({ entryPoints: [source], outfile: filename, format: 'cjs', sourcemap: true })
  const module = { exports: {} }
  compileFunction(readFileSync(filename, 'utf8'), ['module', 'require'], { filename })(module, () => library)
  return module.exports
}

const { actions } = loadCart()

/** The number of the first line of cart.ts that holds `text`. */
export const lineOf = (text) => lines.findIndex((line) => line.includes(text)) + 1

/** `/` is a page, and `/<name>` runs one of cart.ts's actions. */
export const cartApp = (...middleware) =>
  express()
    .use(...middleware)
    .get('/', (_req, res) => res.send('<!doctype html><link rel="icon" href="data:,"><p>Cart'))
    .get('/:action', (req, res) => {
      actions[req.params.action]()
      res.end()
    })
    .use((_error, _req, res, _next) => res.sendStatus(500))

export const run = (page, action) =>
  page.evaluate((path) => fetch(path).then((reply) => reply.text()), `/${action}`)

/** Runs `use` with a page and real DevTools attached to it. `row(text)` finds a line of the console. */
export async function withDevTools(url, use) {
  const { browser, page, devtools } = await openWithDevTools({ width: 1100, height: 900 })
  try {
    await page.goto(url)
    const row = (text) => devtools.locator('.console-message-wrapper', { hasText: text }).first()
    await use({ page, devtools, row })
  } finally {
    await browser.close()
  }
}
