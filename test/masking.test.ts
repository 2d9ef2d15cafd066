// Every way that a secret can come in, against every route out.
import { Console } from 'node:console'
import { randomUUID } from 'node:crypto'
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Writable } from 'node:stream'
import express from 'express'
import pino from 'pino'
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest'
import { consoleLog, logStream } from '../middleware/index.js'
import { Redactor } from '../server/redact/redactor.js'
import { bridge, envelopeOf, FETCH, listen, NAVIGATE, request } from './support/http.js'
import { openTab } from './support/socket.js'

const SECRET = 'hunter2x9'
const nowhere = () => new Writable({ write: (_chunk, _encoding, done) => done() })

const root = realpathSync(mkdtempSync(join(tmpdir(), 'console-bridge-masking-')))
for (const key of ['apiKey', 'ssn']) {
  writeFileSync(
    join(root, `${key}.cjs`),
    `const ${key} = '${SECRET}'\nmodule.exports = () => new Error('failed')\n`,
  )
}
const errorBeside = (key) => createRequire(import.meta.url)(join(root, `${key}.cjs`))()

afterAll(() => rmSync(root, { recursive: true }))
afterEach(() => {
  vi.restoreAllMocks()
  vi.unstubAllGlobals()
})

const query = (key) => `?${key}=${SECRET}`

/** Each puts the secret under the name `key`. `only` names the routes that carry it, if not all do. */
const BROWSER = ['page', 'header', 'socket', 'poll']
const SOURCES = {
  'an object': { log: (key) => consoleLog({ user: { [key]: SECRET } }) },
  'a map': { log: (key) => consoleLog(new Map([[key, SECRET]])) },
  'a header list': { log: (key) => consoleLog(['Host', 'shop', key, SECRET]) },
  Headers: { log: (key) => consoleLog(new Headers({ [key]: SECRET })) },
  'a URL': { log: (key) => consoleLog(new URL(`https://shop.example/${query(key)}`)) },
  'free text': { log: (key) => consoleLog(`sent {"${key}":"${SECRET}"}`) },
  'a format string': { log: (key) => consoleLog(`${key}=%s`, SECRET) },
  'a label': { log: (key) => consoleLog(`${key}:`, SECRET) },
  'a tag': { log: (key) => consoleLog.tag(query(key))('tagged') },
  'a tag marker': { log: (key) => consoleLog(`TAG-${query(key)}`, 'tagged') },
  'a group': { log: (key) => [consoleLog.group(query(key)), consoleLog('inside'), consoleLog.groupEnd()] },
  'a counter': { log: (key) => consoleLog.count(query(key)) },
  'a table': { log: (key) => consoleLog.table([{ [key]: SECRET }]) },
  'a failed assertion': { log: (key) => consoleLog.assert(false, `${key}=%s`, SECRET) },
  'a trace': { log: (key) => consoleLog.trace(`${key}=%s`, SECRET) },
  'the request title': { path: (key) => `/${query(key)}`, log: () => consoleLog('titled') },
  'a redirect hop': { path: (key) => `/hop${query(key)}`, log: () => consoleLog('landed') },
  "an error's message": { log: (key) => consoleLog(new Error(`GET /${query(key)} failed`)) },
  "an error's stack": {
    log: (key) =>
      consoleLog(
        Object.assign(new Error('x'), {
          stack: `Error: x\n    at load (https://cdn.example/a.js${query(key)}:1:1)`,
        }),
      ),
  },
  "an error's fields": {
    log: (key) => consoleLog(Object.assign(new Error('x'), { config: { [key]: SECRET } })),
  },
  "an error's cause": { log: (key) => consoleLog(new Error('x', { cause: new Error(query(key)) })) },
  "an error's excerpt": { log: (key) => consoleLog.error(errorBeside(key)), only: BROWSER },
  'a thrown error': {
    log(key) {
      throw new Error(query(key))
    },
    only: BROWSER,
  },
  'captured console': { log: (key) => console.log(`${key}=%s`, SECRET, { [key]: SECRET }), only: BROWSER },
  'captured pino': {
    log: (key) =>
      pino(nowhere())
        .child({ [key]: SECRET })
        .info(query(key)),
    only: BROWSER,
  },
  logStream: {
    log: (key) => logStream().write(`${JSON.stringify({ msg: query(key), [key]: SECRET })}\n`),
    only: BROWSER,
  },
  'consoleLog.request()': {
    path: (key) => `/${query(key)}`,
    headers: (key) => ({ [key]: SECRET, cookie: `theme=${SECRET}` }),
    log: () => consoleLog.request(),
  },
}

function recordingLogger() {
  const lines = []
  const write = (...line) => lines.push(JSON.stringify(line))
  return { lines, logger: { debug: write, info: write, warn: write, error: write } }
}

const idsOf = (response) => envelopeOf(response).ids.map(([id]) => [id, 0])

/** Each makes the request with `visit(options, headers)`, and returns all that left by its route. */
const ROUTES = {
  page: async (visit) => (await visit({}, NAVIGATE)).text,
  header: async (visit) => JSON.stringify(envelopeOf(await visit())),
  async socket(visit) {
    const response = await visit({ limits: { headerBytes: 0 } })
    const tab = await openTab(response.url)
    await tab.claim(...idsOf(response))
    await tab.claim()
    return JSON.stringify(tab.messages)
  },
  async poll(visit) {
    const response = await visit({ limits: { headerBytes: 0 } })
    const body = JSON.stringify([
      { type: 'state', url: response.url, idle: 0 },
      { type: 'claim', ids: idsOf(response) },
    ])
    return (await request(`${response.url}/__console/poll?tab=${randomUUID()}`, { method: 'POST', body }))
      .text
  },
  async terminal(visit) {
    const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
    await visit({ terminal: 'always' })
    return write.mock.calls.map(([text]) => text).join('')
  },
  async logger(visit) {
    const { lines, logger } = recordingLogger()
    await visit({ terminal: 'always', logger })
    return lines.join('')
  },
}

const visitor =
  (source, key, redact) =>
  async (options, kind = FETCH) => {
    vi.stubGlobal('console', new Console(nowhere()))
    const app = express().use(bridge({ root, redact, capture: { console: true, pino: true }, ...options }))
    app.get('/hop', (_req, res) => consoleLog('leaving') ?? res.redirect('/'))
    app.get('/', (_req, res) => [source.log(key), res.send('<p>app</p>')])
    app.use((_error, _req, res, _next) => res.status(500).send('<p>failed</p>'))
    const { url } = await listen(app)
    const headers = { ...kind, ...source.headers?.(key) }
    const first = await request(url + (source.path?.(key) ?? '/'), { headers })
    return {
      url,
      ...(first.status === 302 ? await request(url + first.headers.location, { headers }) : first),
    }
  }

// The last row is the control: it proves that each route does carry the secret.
describe.each([
  ['by default', 'apiKey', undefined, true],
  ['with a name added', 'ssn', ['ssn'], true],
  ['with redact: false', 'apiKey', false, false],
])('%s', (_mode, key, redact, isMasked) => {
  function check(text) {
    expect([text.includes(SECRET), text.includes('[redacted]')]).toEqual([!isMasked, isMasked])
  }

  const cases = Object.entries(SOURCES).flatMap(([name, source]) =>
    (source.only ?? Object.keys(ROUTES)).map((route) => [name, route, source]),
  )
  test.each(cases)('%s, by %s', async (_name, route, source) => {
    check(await ROUTES[route](visitor(source, key, redact)))
  })

  test('served source', async () => {
    const { url } = await visitor(SOURCES["an error's excerpt"], key, redact)()
    check((await request(`${url}/__console/source/${key}.cjs`)).text)
  })

  test('our notices', async () => {
    const { lines, logger } = recordingLogger()
    const allow = () => {
      throw new Error(query(key))
    }
    await visitor({ log() {} }, key, redact)({ logger, allow })
    check(lines.join(''))
  })
})

test('added rules keep the defaults, and look-alike names are shown', async () => {
  const log = () => consoleLog({ password: SECRET, card: { number: SECRET }, author: 'Ada', tokenCount: 7 })
  const { batches } = envelopeOf(await visitor({ log }, '', ['card.number'])())
  expect(batches[0].entries[0].v).toEqual([
    { password: '[redacted]', card: { number: '[redacted]' }, author: 'Ada', tokenCount: 7 },
  ])
})

test.each([
  ["fetch('/a?apiKey=abc&page=2')", "fetch('/a?apiKey=[redacted]&page=2')"],
  ['at f (https://cdn.example/a.js?token=abc:3:7)', 'at f (https://cdn.example/a.js?token=[redacted]:3:7)'],
  // biome-ignore lint/suspicious/noTemplateCurlyInString: it is source text.
  ['fetch(`/a?token=${token}`)', undefined],
  ['const sent = known ?token:fallback', undefined],
])('in source and stacks, a URL is masked and code is not: %s', (source, masked) => {
  expect(new Redactor().source(source)).toBe(masked ?? source)
})
