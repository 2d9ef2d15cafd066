// Servers that crash, each in a process of its own.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { ROOT, USER_ENV } from './checkout.js'

const source = ({ before = '', handler = '', outside = '', options = {}, framework = 'express' }) => `
const { consoleBridge, consoleLog } = require('./bridge.cjs')
const bridge = consoleBridge({ terminal: 'never', ...${JSON.stringify(options)} })
${before}
function route(req, res) {
  if (req.url === '/other') {
    consoleLog('other request')
    return process.send('waiting')
  }
  if (req.url !== '/crash') return res.setHeader('Content-Type', 'text/html').end('<!doctype html><p>Shop')
  consoleLog('last words')
  ${handler}
}
const app = ${framework === 'http' ? '(req, res) => bridge(req, res, () => route(req, res))' : `require('${framework}')().use(bridge, route)`}
const server = require('node:http').createServer(app)
server.listen(0, '127.0.0.1', () => process.send(server.address().port))
process.on('message', (message) => {
  if (message === 'stop') process.exit(42)
  ${outside}
})
`

/** A folder with the library as plain JavaScript, since a loader would change what Node prints. */
export function crashApps() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'console-bridge-crash-')))
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction')
  const outfile = join(folder, 'bridge.cjs')
  buildSync({
    entryPoints: [join(ROOT, 'middleware/index.ts')],
    outfile,
    bundle: true,
    platform: 'node',
    logLevel: 'error',
  })
  const children = []
  return {
    async start(scenario, env = {}) {
      writeFileSync(join(folder, 'app.cjs'), source(scenario))
      const options = {
        cwd: folder,
        env: { ...USER_ENV, ...env },
        execArgv: scenario.flags ?? [],
        silent: true,
      }
      const child = fork('app.cjs', options)
      children.push(child)
      const ended = Promise.all([once(child, 'exit'), child.stderr.toArray(), child.stdout.toArray()]).then(
        ([[code], stderr, stdout]) => ({
          code,
          stderr: stderr.join('').replaceAll(`(node:${child.pid})`, '(node)'),
          stdout: stdout.join(''),
        }),
      )
      const [port] = await once(child, 'message')
      return { child, ended, url: `http://127.0.0.1:${port}` }
    },
    remove() {
      for (const child of children) child.kill()
      rmSync(folder, { recursive: true })
    },
  }
}
