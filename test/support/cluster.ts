// The recipes of docs/deployment.md, run as they stand in processes of their own.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { ROOT, USER_ENV } from './checkout.js'
import { recipe } from './recipes.js'

/** What `startNginx` takes, for the three processes on these ports. */
export function nginxFor(ports) {
  const upstream = recipe('A load balancer', 'nginx')
  const server = recipe('nginx', 'nginx').replace('http://127.0.0.1:3000', 'http://app')
  return { http: upstream.replace(/:300(\d)/g, (_, n) => `:${ports[n - 1]}`), server }
}

const ROUTES = `
import { consoleLog } from 'console-bridge'
const PAGE = '<!doctype html><link rel="icon" href="data:,"><form method="post" action="/hop/3"><button>Buy</button></form>'
app.use((req, res, next) => next(void res.set({ 'X-Process': process.pid, 'Cache-Control': 'no-cache' })))
app.set('etag', false)
app.get('/', (req, res) => res.send(PAGE))
app.get('/page', (req, res) => consoleLog('page', req.query.n) ?? res.send(PAGE))
app.get('/small', (req, res) => consoleLog('small', req.query.n) ?? res.send('ok'))
app.get('/large', (req, res) => consoleLog('large', req.query.n, 'x '.repeat(10_000)) ?? res.send('ok'))
app.get('/late', (req, res) => res.send('ok').on('close', () => consoleLog.for(req)('late', req.query.n)))
app.all('/hop/:left', (req, res) => {
  consoleLog('hop', req.params.left)
  res.redirect(303, req.params.left > 1 ? '/hop/' + (req.params.left - 1) : '/page?n=end')
})
app.get('/crash', () => {
  consoleLog('last words')
  setImmediate(() => { throw new Error('boom') })
})
`

const LISTEN = `
const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port))
process.on('message', (message) => {
  if (message === 'crash') throw new Error('outside')
  if (message === 'stop') server.close(() => process.disconnect())
})
`

const PRIMARY = `
import cluster from 'node:cluster'
cluster.setupPrimary({ exec: 'worker.mjs' })
let listening = 0
for (let n = 0; n < 3; n++) cluster.fork().on('message', (port) => ++listening === 3 && process.send(port))
`

/** A project that has the library as plain JavaScript, which starts much faster than through a loader. */
export function clusterProject() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'console-bridge-cluster-')))
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction')
  const cwd = join(folder, 'app')
  const outdir = join(cwd, 'node_modules/console-bridge')
  mkdirSync(outdir, { recursive: true })
  const entryPoints = { index: 'middleware/index.ts', redis: 'server/store/redis/index.ts' }
  const build = { bundle: true, platform: 'node', format: 'esm', packages: 'external', logLevel: 'error' }
  buildSync({ ...build, absWorkingDir: ROOT, entryPoints, outdir })
  const exports = { '.': './index.js', './redis': './redis.js' }
  writeFileSync(join(outdir, 'package.json'), JSON.stringify({ type: 'module', exports }))
  writeFileSync(join(cwd, 'worker.mjs'), recipe('Many processes', 'js') + ROUTES + LISTEN)
  writeFileSync(join(cwd, 'primary.mjs'), PRIMARY)

  const running = []
  return {
    /** Starts one process, or with `primary.mjs` a cluster of three on one port. */
    async start(env, file = 'worker.mjs') {
      const child = fork(file, { cwd, env: { ...USER_ENV, ...env }, execArgv: [], silent: true })
      let stderr = ''
      child.stderr.on('data', (chunk) => {
        stderr += chunk
      })
      const exited = once(child, 'exit').then(([code]) => code)
      running.push({ child, exited })
      const port = await new Promise((resolve, reject) => {
        child.once('message', resolve)
        exited.then(() => reject(new Error(`The app did not start:\n${stderr}`)))
      })
      return { child, exited, port, url: `http://127.0.0.1:${port}`, stderr: () => stderr }
    },
    /** A cluster's workers end when their primary has. */
    async stopAll() {
      for (const { child } of running) child.kill('SIGKILL')
      await Promise.all(running.splice(0).map(({ exited }) => exited))
    },
    remove: () => rmSync(folder, { recursive: true }),
  }
}
