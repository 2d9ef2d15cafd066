// What every adapter's app does. An app only routes to `play`, and sends the result in its
// framework's own way: `{ html }`, `{ json }` or `{ redirect }`.
import { consoleLog } from '../../middleware/index.js'

const PAGE = '<!doctype html><link rel="icon" href="data:,"><title>Shop</title><h1>Shop</h1>'

let release = () => {}

const SCENES = {
  page() {
    consoleLog('TAG-auth', 'page', new Set(['admin']))
    return { html: PAGE }
  },
  async ajax() {
    await new Promise(setImmediate)
    consoleLog.warn('ajax')
    return { json: { ok: true } }
  },
  large() {
    for (let number = 0; number < 200; number++) consoleLog(`${number} ${'x'.repeat(5000)}`)
    return { json: {} }
  },
  late() {
    consoleLog('early')
    new Promise((resolve) => (release = resolve)).then(() => consoleLog('late'))
    return { json: {} }
  },
  release() {
    release()
    return { json: {} }
  },
  hop() {
    consoleLog('hop')
    return { redirect: '/scene/page' }
  },
  async throw() {
    await new Promise(setImmediate)
    throw new TypeError('boom')
  },
  end() {
    consoleLog('end')
    return { json: {} }
  },
}

/** Serves `GET /scene/<name>`. */
export const play = async (name) => SCENES[name]()

/** The suite learns the port from this line. */
export const announce = (port) => process.stdout.write(`http://127.0.0.1:${port}/\n`)
