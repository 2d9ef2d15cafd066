// Backs the rows for `capture` in the docs' table of Bun and Deno.
import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { envelopeOf, FETCH, request, valuesOf } from '../../support/http.js'
import { appFile, RUNTIMES, startOn } from './runtimes.js'

const APP = appFile('captures')
const LINES = readFileSync(APP, 'utf8').split('\n')
const siteOf = (name) => `${APP}:${LINES.findIndex((line) => line.endsWith(`// @${name}`)) + 1}:`

describe.each(RUNTIMES)('on %s', (runtime) => {
  let app
  beforeAll(async () => {
    app = await startOn(runtime, [APP])
  }, 120_000)
  afterAll(() => app?.stop())

  async function batchesOf(name) {
    const headers = { ...FETCH, connection: 'keep-alive' }
    return envelopeOf(await request(`${app.url}/${name}`, { headers }))?.batches ?? []
  }

  test.each([
    ['console', 'hello'],
    ['pino', 'hello'],
    ['sql', 'select ? as n · 1 row'],
    ['http', '/other · 200'],
    ['childProcess', 'true · exit 0'],
    ...(runtime === 'Bun' ? [['fetch', '/other · 200']] : []),
  ])('%s is captured, with its line', async (name, text) => {
    const batches = await batchesOf(name)
    expect(valuesOf(batches)[0][0]).toContain(text)
    expect(batches[0].entries[0].s).toContain(siteOf(name))
  })

  test('the terminal says so if, and only if, fetch cannot be captured', async () => {
    const isCaptured = (await batchesOf('fetch')).length > 0
    expect(app.output().includes('records node:http but not fetch')).toBe(!isCaptured)
  })
})
