// A shop with the probes plugin, in a process of its own, since probes start V8's debugger.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { ROOT, watchServer } from '../../test/support/checkout.js'
import { test as base, expect } from './test.js'

const MAIN = `import { consoleBridge, probes } from 'console-bridge'
import express from 'express'
import * as cart from './cart.mjs'

const { port = 0, ...options } = JSON.parse(process.argv[2])
const server = express()
  .set('env', 'test')
  .use(consoleBridge({ terminal: 'never', plugins: [probes({ locals: true })], ...options }))
  .get('/', (req, res) => res.send('<!doctype html><link rel="icon" href="data:,"><title>Shop</title>'))
  .get('/:name', async (req, res) => res.json(await cart[req.params.name](req.query)))
  .listen(port, '127.0.0.1', () => console.log('http://127.0.0.1:%d/', server.address().port))
`

export const CART = `import { consoleLog } from 'console-bridge'

export function sum({ prices }) {
  let total = 0
  for (const price of prices.split(',')) {
    total += Number(price)
  }
  if (total > 100) {
    total -= 10
  }
  return total
}
function charge(amount) {
  const card = { holder: '<b>Ada</b>', password: 'oolong' }
  throw new Error('declined')
}
export function pay({ order }) {
  charge(420)
}
export function swallow() {
  try { charge(7) } catch {}
}
export async function hold({ name }) {
  const basket = { name, tags: new Set(['gift']) }
  await consoleLog.pause()
  console.log('went on with', name)
  return basket.name
}
`

/** The number of the cart's first line that holds `part`. */
export const lineOf = (part) => CART.slice(0, CART.indexOf(part)).split('\n').length

/** Opens the link that the server's terminal prints, and goes on to the app. Returns the link. */
export async function signInByLink(page, url, terminal) {
  const from = terminal().length
  await page.goto(`${url}/__console/login`)
  const printed = () => /(http\S+\?once=\w+)\n/.exec(terminal().slice(from))?.[1]
  await expect.poll(printed).toBeTruthy()
  const link = printed()
  await page.goto(link)
  await page.getByRole('link', { name: 'Open the app' }).click()
  await page.waitForURL(`${url}/`)
  return link
}

function makeProject() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'console-bridge-probes-')))
  const library = join(root, 'node_modules/console-bridge')
  mkdirSync(library, { recursive: true })
  writeFileSync(join(library, 'package.json'), '{}')
  const contents = "export * from './middleware/index.ts'; export * from './plugins/probes/index.ts'"
  const outfile = join(library, 'index.js')
  buildSync({ stdin: { contents, resolveDir: ROOT }, bundle: true, platform: 'node', format: 'cjs', outfile })
  symlinkSync(join(ROOT, 'node_modules/express'), join(root, 'node_modules/express'), 'junction')
  writeFileSync(join(root, 'main.mjs'), MAIN)
  writeFileSync(join(root, 'cart.mjs'), CART)
  return root
}

export const test = base.extend({
  shop: async ({ page }, use) => {
    const root = makeProject()
    const env = { PATH: process.env.PATH, XDG_STATE_HOME: join(root, '.state') }
    let child = null
    let server = null
    async function start(options) {
      child = spawn(process.execPath, ['main.mjs', JSON.stringify(options)], { cwd: root, env })
      server = watchServer(child)
      return new URL(await server.url)
    }
    const stop = () => child.kill('SIGKILL') && once(child, 'close')
    const { origin: url, port } = await start({})
    const terminal = () => server.output()
    await use({
      url,
      terminal,
      signIn: (tab = page) => signInByLink(tab, url, terminal),
      /** On the same port, with this text in the cart's file. */
      async restart(text = CART, options = {}) {
        await stop()
        writeFileSync(join(root, 'cart.mjs'), text)
        await start({ port: Number(port), ...options })
      },
    })
    await stop()
    rmSync(root, { recursive: true, force: true })
  },
})

export const get = (page, path) => page.evaluate((path) => fetch(path).then((reply) => reply.text()), path)

/** Runs a command of the page's console. */
export const run = (page, command, ...args) =>
  page.evaluate(([command, args]) => consoleBridge[command](...args), [command, args])
