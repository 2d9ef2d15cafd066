// `register` hooks the drivers only at the first request, long after most apps have loaded them.
import { mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { beforeAll, describe, expect, test } from 'vitest'
import { ROOT, watchServer } from '../../support/checkout.js'
import { launch } from '../../support/command.js'
import { envelopeOf, request } from '../../support/http.js'
import { folderWith } from '../../support/toolchain.js'
import { postgres, startPostgres } from './servers.js'

const REGISTER = join(import.meta.dirname, 'node_modules/.bridge/register.cjs')

const SERVE = `createServer(async (req, res) => res.end(JSON.stringify(await handle())))
  .listen(0, '127.0.0.1', function () { console.log('http://127.0.0.1:%d/', this.address().port) })`

const APPS = {
  'early.mjs': `import { createServer } from 'node:http'
import { DatabaseSync } from 'node:sqlite'
import pg from 'pg'
const pool = new pg.Pool({ max: 1 })
await pool.query('select 0')
const statement = new DatabaseSync(':memory:').prepare('select 2')
async function handle() {
  await pool.query('select 1')
  return statement.all()
}
${SERVE}`,
  'late.cjs': `const { createServer } = require('node:http')
async function handle() {
  const pool = new (require('pg').Pool)()
  await pool.query('select 1')
  return new (require('node:sqlite').DatabaseSync)(':memory:').prepare('select 2').all()
}
${SERVE}`,
}

describe.skipIf(!postgres)('under register', () => {
  let port

  beforeAll(async () => {
    const entryPoints = [join(ROOT, 'middleware/frameworks/register/index.ts')]
    buildSync({ entryPoints, outfile: REGISTER, bundle: true, platform: 'node' })
    const server = await startPostgres()
    port = server.port
    return server.stop
  }, 120_000)

  /** The text, count of rows and line of each query of the app's first request. */
  async function queriesOf(app, files = {}) {
    const cwd = folderWith({ ...APPS, ...files })
    mkdirSync(join(cwd, 'node_modules'))
    symlinkSync(join(import.meta.dirname, 'node_modules/pg'), join(cwd, 'node_modules/pg'), 'junction')
    const env = { PGHOST: '127.0.0.1', PGPORT: port, PGUSER: 'postgres', PGDATABASE: 'postgres' }
    const { child } = launch(process.execPath, ['--require', REGISTER, app], { cwd, env })
    const response = await request(await watchServer(child).url)
    expect(response.text).toBe('[{"2":2}]')
    const entries = (envelopeOf(response)?.batches ?? []).flatMap((batch) => batch.entries)
    return entries.filter(({ d }) => d).map(({ d, s }) => [d.name, d.rows, s.replace(/:\d+$/, '')])
  }

  test('a pool and a statement from before the server started have their queries recorded', async () => {
    expect(await queriesOf('early.mjs')).toEqual([
      ['select 1', 1, 'early.mjs:8'],
      ['select 2', 1, 'early.mjs:9'],
    ])
  })

  test('so have drivers that a request loads', async () => {
    expect(await queriesOf('late.cjs')).toEqual([
      ['select 1', 1, 'late.cjs:4'],
      ['select 2', 1, 'late.cjs:5'],
    ])
  })

  test('the config file can turn that off', async () => {
    const config = { 'console-bridge.config.json': '{ "capture": { "sql": false } }' }
    expect(await queriesOf('early.mjs', config)).toEqual([])
  })
})
