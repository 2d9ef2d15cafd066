// An app with the probes plugin, in a process of its own, and stand-ins for the browsers that use it.
import { spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { buildSync } from 'esbuild'
import { onTestFinished } from 'vitest'
import { decodeValues } from '../../protocol/values.js'
import { FETCH, request } from './http.js'
import { folderWith } from './toolchain.js'
import { watch } from './watch.js'

const ROOT = fileURLToPath(new URL('../..', import.meta.url))

const [{ text: library }] = buildSync({
  stdin: {
    contents: "export * from './middleware/index.ts'; export * from './plugins/probes/index.ts'",
    resolveDir: ROOT,
  },
  bundle: true,
  platform: 'node',
  format: 'cjs',
  write: false,
}).outputFiles

/** A library, as far as the app can tell. `serve(load)` answers `/name` with that export of `load()`. */
const HOST = `
const { consoleBridge, consoleLog, probes } = require('console-bridge')
const { locals, ...options } = JSON.parse(process.env.OPTIONS)
exports.swallow = (run) => { try { return run() } catch { return 'swallowed' } }
exports.quietly = () => { try { throw new Error('inner') } catch {} }
exports.parse = (text) => JSON.parse(text)
exports.serve = (load) => {
  const app = require('express')().set('env', 'test')
  app.use(consoleBridge({ terminal: 'never', plugins: [probes({ locals })], ...options }))
  app.get('/mark', (req, res) => setImmediate(() => { consoleLog('mark'); res.end() }))
  app.get('/heap', (req, res) => { gc(); gc(); res.json(process.memoryUsage().heapUsed) })
  app.get('/inspect', (req, res) => { require('inspector').open(0, '127.0.0.1'); res.send(require('inspector').url()) })
  app.get('/uninspect', (req, res) => { require('inspector').close(); res.end() })
  app.get('/:name', async (req, res) => res.json(await (await load())[req.params.name](req.query, req)))
  const server = app.listen(0, '127.0.0.1', () => console.log('port', server.address().port, 'is open'))
}`

export function probedProject(files) {
  const root = folderWith({
    'package.json': '{}',
    'node_modules/console-bridge/package.json': '{}',
    'node_modules/console-bridge/index.js': library,
    'node_modules/host/index.js': HOST,
    ...files,
  })
  for (const name of ['express', 'vite'])
    symlinkSync(join(ROOT, 'node_modules', name), join(root, 'node_modules', name))
  mkdirSync(join(root, '.state'))
  return root
}

/** The number of the first line that holds `part`. */
export function lineIn(text, part) {
  const index = text.split('\n').findIndex((line) => line.includes(part))
  if (index < 0) throw new Error(`No line holds ${part}`)
  return index + 1
}

const decoded = (values) => decodeValues(structuredClone(values))
const placeOf = (site) => site?.replace(/^(.*?:\d+):\d+$/, '$1')

const readable = (entry) => ({
  method: entry.m ?? 'log',
  at: placeOf(entry.s),
  values: decoded(entry.v),
  ...(entry.t && { tag: entry.t }),
  ...(entry.l && {
    frames: entry.l.map(({ name, s, v }) => ({ name, at: placeOf(s), variables: decoded(v)[0] })),
  }),
})

export async function startApp(root, { args = ['main.mjs'], env = {}, ...options } = {}) {
  const child = spawn(process.execPath, ['--expose-gc', ...args], {
    cwd: root,
    env: {
      PATH: process.env.PATH,
      XDG_STATE_HOME: join(root, '.state'),
      OPTIONS: JSON.stringify(options),
      ...env,
    },
  })
  const closed = once(child, 'close')
  const stop = () => child.kill('SIGKILL') && closed
  onTestFinished(stop)
  let terminal = ''
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => {
      terminal += chunk
      child.emit('said')
    })
  /** Waits for the terminal to show this, after its first `from` characters. */
  async function says(pattern, from = 0) {
    while (!pattern.test(terminal.slice(from))) {
      if (child.exitCode !== null) throw new Error(`The app has ended:\n${terminal}`)
      await Promise.race([once(child, 'said'), closed])
    }
    return pattern.exec(terminal.slice(from))
  }
  const url = `http://127.0.0.1:${(await says(/port (\d+) is open/))[1]}`
  const watcher = await watch(url)

  /** Pass an earlier browser's `cookies` to carry it over a restart. */
  function browser(cookies = [`console-bridge-id=${randomUUID()}`]) {
    const send = (path, { headers = {}, ...rest } = {}) =>
      request(url + path, {
        headers: Object.fromEntries(
          Object.entries({ ...FETCH, cookie: cookies.join('; '), ...headers }).filter(([, value]) => value),
        ),
        ...rest,
      })
    const post = (body, headers = {}) =>
      send('/__console/probes', {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...headers },
        body: JSON.stringify(body),
      })
    /** Starts a request, whose URL is its own. */
    function begin(path, headers = {}, options = {}) {
      const unique = `${path}${path.includes('?') ? '&' : '?'}_=${randomUUID().slice(0, 6)}`
      const all = () => watcher.batches(unique).flatMap((batch) => batch.entries.map(readable))
      const response = send(unique, { headers, ...options })
      const entries = async (count) => (await watcher.until(() => all().length >= count)) && all()
      return { response, entries, all }
    }
    return {
      cookies,
      send,
      post,
      begin,
      /** Makes a request, and returns its entries once it has ended and has at least `count`. */
      async get(path, count = 0, headers = {}) {
        const { response, entries, all } = begin(path, headers)
        await response
        await entries(count)
        // The stream keeps its order, so whatever the request logged as it ended comes before this.
        const mark = begin('/mark')
        await Promise.all([mark.response, mark.entries(1)])
        return all()
      },
      /** Runs a command as the console does. */
      async run(command, ...args) {
        const { refusal, result, threw } = JSON.parse((await post({ command, args })).text)
        if (refusal) throw new Error(refusal)
        if (threw) throw decoded(result.v)[0]
        return decoded(result.v)[0]
      },
    }
  }

  async function newLink() {
    const from = terminal.length
    await browser().send('/__console/login')
    return (await says(/(\/__console\/login\?once=\w+)\n/, from))[1]
  }

  async function signedIn() {
    const one = browser()
    const { headers } = await one.send(await newLink())
    one.cookies.push(headers['set-cookie'][0].split(';')[0])
    return one
  }

  return { url, browser, newLink, signedIn, says, terminal: () => terminal, stop }
}

/** A plain JavaScript app of one file, `shop.mjs`, whose exports are its routes. */
export const shopProject = (text, files = {}) =>
  probedProject({
    'main.mjs': "import { serve } from 'host'\nimport * as shop from './shop.mjs'\nserve(() => shop)",
    'shop.mjs': text,
    ...files,
  })

export async function startShop(text, options = {}) {
  const root = shopProject(text)
  const app = await startApp(root, options)
  const at = (part) => `shop.mjs:${lineIn(text, part)}`
  return { root, app, at, dev: await app.signedIn() }
}
