import { execFile } from 'node:child_process'
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { buildSync } from 'esbuild'
import { onTestFinished } from 'vitest'

/** A folder with these files in it, until the test ends. */
export function folderWith(files) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'console-bridge-')))
  onTestFinished(() => rmSync(root, { recursive: true, force: true }))
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), text as string)
  }
  return root
}

let library: string | undefined

/** The files of `console-bridge` as an installed dependency. */
export function installed() {
  library ??= buildSync({
    entryPoints: [fileURLToPath(new URL('../../middleware/index.ts', import.meta.url))],
    bundle: true,
    platform: 'node',
    format: 'cjs',
    write: false,
  }).outputFiles[0].text
  return { 'node_modules/console-bridge/index.js': library }
}

export const node = (cwd, ...args) => promisify(execFile)(process.execPath, args, { cwd })

/** Serves `handle`, loads it once as a page, and prints the page. */
const HOST = `
const http = require('node:http')
const bridge = require('console-bridge').consoleBridge({ terminal: 'never' })
exports.serve = (handle) => {
  const server = http.createServer((req, res) => bridge(req, res, () => {
    handle()
    res.setHeader('Content-Type', 'text/html')
    res.end('<p>')
  })).listen(0, '127.0.0.1', () => {
    const headers = { 'user-agent': 'Mozilla/5.0', 'sec-fetch-dest': 'document', 'sec-fetch-mode': 'navigate', accept: 'text/html' }
    http.get({ host: '127.0.0.1', port: server.address().port, headers, agent: false }, (res) => {
      res.pipe(process.stdout)
      res.on('end', () => server.close())
    })
  })
}`

/** A project whose app can import `console-bridge`, and `serve` from `host`. */
export const projectWith = (files) =>
  folderWith({ ...installed(), 'node_modules/host/index.js': HOST, ...files })

/** The entries that a page's script carries. */
export function entriesIn(page) {
  const literal = /\}\)\((".*")\)\n\/\/# sourceURL=/.exec(page)?.[1] as string
  return JSON.parse(JSON.parse(literal)).batches.flatMap((batch) => batch.entries)
}
