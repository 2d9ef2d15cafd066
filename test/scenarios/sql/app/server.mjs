// Serves `/NAME?n=1` by calling `cases[NAME](1)`. Its one argument is JSON: see `startApp`.
import http from 'node:http'
import { consoleBridge } from '../node_modules/.bridge/index.mjs'
import { settings } from './settings.mjs'

const { files, isLoadedFirst, options } = settings
const cases = {}
async function loadCases() {
  for (const file of files) Object.assign(cases, (await import(`./${file}.mjs`)).default)
}

if (isLoadedFirst) await loadCases()
const bridge = consoleBridge({
  terminal: 'never',
  root: import.meta.dirname,
  capture: { sql: true },
  ...options,
})
if (!isLoadedFirst) await loadCases()

const server = http.createServer((req, res) =>
  bridge(req, res, async () => {
    const { pathname, searchParams } = new URL(req.url, 'http://localhost')
    const run = cases[decodeURIComponent(pathname.slice(1))]
    try {
      res.end(JSON.stringify({ result: await run(Number(searchParams.get('n')), bridge) }))
    } catch ({ name, code, message }) {
      res.end(JSON.stringify({ error: { name, code, message } }))
    }
  }),
)
server.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port} is open`))
