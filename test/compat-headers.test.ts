import { execSync } from 'node:child_process'
import { once } from 'node:events'
import http2 from 'node:http2'
import { createRequire } from 'node:module'
import express from 'express'
import { describe, expect, onTestFinished, test } from 'vitest'
import { consoleBridge, consoleLog } from '../middleware/index.js'
import { chromeLogger, clockwork, firePhp } from '../plugins/compat/index.js'
import { bridge, envelopeOf, FETCH, listen, NAVIGATE, request, valuesOf } from './support/http.js'
import { nginx, startNginx } from './support/nginx.js'
import { loggerInto } from './support/notices.js'
import { recipe } from './support/recipes.js'
import { openTab } from './support/socket.js'

const wildfire = createRequire(import.meta.url)('wildfire-for-js')

const FIRE = { 'x-firephp-version': '0.4' }
const ROOMY = { limits: { headerBytes: 15_000 } }
const MARKER = /^\[(\d+) more entries; raise limits\.headerBytes\]$/
const everything = () => [chromeLogger(), firePhp(), clockwork()]

async function serve(handler, options = {}) {
  const app = express().use(bridge({ plugins: everything(), ...options }), async (req, res) => {
    await handler(res, req)
    if (!res.headersSent) res.json({})
  })
  return (await listen(app)).url
}

const respond = async (handler, options = {}, headers = FIRE) =>
  request(await serve(handler, options), { headers })

/** As the extension decodes it: byte by byte. */
const rowsOf = ({ headers }) => JSON.parse(atob(headers['x-chromelogger-data'])).rows
const argumentsOf = (response) => rowsOf(response).map(([values]) => values)

const pairsOf = ({ rawHeaders }) =>
  rawHeaders.flatMap((name, at) => (at % 2 ? [] : [[name, rawHeaders[at + 1]]]))
const sizeOf = (response) =>
  `HTTP/1.1 ${response.status} ${response.statusMessage}\r\n\r\n`.length +
  pairsOf(response).reduce((sum, pair) => sum + pair.join(': ').length + 2, 0)

/** Through the parser that FirePHP's own extension uses. */
function messagesOf(response) {
  const messages = []
  const receiver = wildfire.Receiver()
  receiver.setId('http://meta.firephp.org/Wildfire/Structure/FirePHP/FirebugConsole/0.1')
  receiver.addListener({
    onMessageReceived(_context, message) {
      messages.push({ ...JSON.parse(message.getMeta()), data: JSON.parse(message.getData()) })
    },
  })
  const channel = wildfire.HttpHeaderChannel({ enableTransport: false })
  channel.addReceiver(receiver)
  channel.parseReceived(
    pairsOf(response).map(([name, value]) => ({ name, value })),
    {},
  )
  return messages
}

const flood = () => {
  for (let count = 0; count < 500; count++) consoleLog(`entry é ${count}`)
}

describe('the plugins option', () => {
  test.each([
    ['a wrong value', () => 'clockwork', /"plugins" must be a list such as \[clockwork\(\)\]/],
    ['a plugin outside a list', () => clockwork(), /"plugins" must be a list/],
    ['a factory that was not called', () => [firePhp], /with the parentheses, not \[ \[Function/],
    ['one plugin twice', () => [firePhp(), clockwork(), firePhp()], /has firePhp\(\) twice/],
    ['options for a plugin', () => [chromeLogger({ max: 1 })], /chromeLogger\(\) takes no options/],
  ])('throws for %s, even when off', (_name, plugins, message) => {
    const error = { code: 'ERR_CONSOLE_BRIDGE_OPTION', message: expect.stringMatching(message) }
    expect(() => consoleBridge({ enabled: false, plugins: plugins() })).toThrow(
      expect.objectContaining(error),
    )
  })

  test('the recipe switches on all three', async () => {
    const app = express()
    const code = recipe('Add the plugins', 'js').replace(/^import .*/gm, '')
    const names = { app, consoleBridge: bridge, chromeLogger, firePhp, clockwork }
    new Function(...Object.keys(names), code)(...Object.values(names))
    app.use((_req, res) => res.json(consoleLog('hello')))
    const response = await request((await listen(app)).url, { headers: FIRE })
    expect(argumentsOf(response)).toEqual([['hello']])
    expect(messagesOf(response)).toMatchObject([{ data: 'hello' }])
    expect(response.headers['x-clockwork-id']).toBeDefined()
  })
})

describe('chromeLogger()', () => {
  class User {
    id = 7
    password = 'hunter2'
  }
  const cycle = { name: 'loop' }
  cycle.self = cycle
  const shared = { a: 1 }
  const named = (name, fields) => ({ ___class_name: name, ...fields })

  test.each([
    ['text beyond ASCII', ['é 🙂 \x7f\r\n'], ['é 🙂 \x7f\r\n']],
    [
      'primitives that JSON lacks',
      [[undefined, 5n, NaN, -0, null]],
      [['undefined', '5n', 'NaN', '-0', null]],
    ],
    ['a symbol', [[Symbol('s')]], [['Symbol(s)']]],
    [
      'dates and patterns',
      [[new Date(0), new Date(NaN), /a/g]],
      [['1970-01-01T00:00:00.000Z', 'Invalid Date', '/a/g']],
    ],
    ['an instance, masked', [new User()], [named('User', { id: 7, password: '[redacted]' })]],
    ['a second instance', [{}, new Set()], [{}, { Set: { values: [] } }]],
    ['a map', [new Map([[shared, 2]])], [named('Map', { entries: [[shared, 2]] })]],
    ['a set', [new Set([1])], [named('Set', { values: [1] })]],
    ['a typed array', [BigInt64Array.of(1n)], [named('BigInt64Array', { values: ['1n'] })]],
    ['a buffer', [Buffer.from([1, 2])], [named('Buffer', { values: [1, 2] })]],
    ['an ArrayBuffer', [Uint8Array.of(3).buffer], [named('ArrayBuffer', { bytes: [3] })]],
    ['a boxed string', [Object('ab')], [named('String', { value: 'ab' })]],
    ['a cycle', [cycle], [{ name: 'loop', self: '[Circular]' }]],
    ['a shared object', [[shared, shared]], [[shared, shared]]],
    ['escaped keys', [JSON.parse('{"__proto__":1,"~class":2}')], [JSON.parse('{"__proto__":1,"~class":2}')]],
    ['a format string', ['%c%s has %d%% of %s', 'color: red', 'Ann', 4.5], ['Ann has 4.5% of %s']],
    ['an object in a format string', ['got %o at %i', shared, 2], ['got', shared, 'at 2']],
    ['a percent sign before an object', ['TAG-5%c', shared], ['[5%%c]', shared]],
    ['a tag', ['TAG-db', 'rows', 3], ['[db] rows 3']],
  ])('sends %s', async (_name, values, expected) => {
    expect(argumentsOf(await respond(() => consoleLog(...values)))).toEqual([expected])
  })

  test('sends levels, places, errors, tables and balanced groups', async () => {
    const response = await respond(() => {
      consoleLog.groupEnd()
      consoleLog.groupCollapsed('outer')
      consoleLog.at('cart.ts', 9).warn('careful')
      consoleLog.table([new User(), {}], ['id'])
      consoleLog.error(new RangeError('boom', { cause: 'why' }))
    }, ROOMY)
    const stack = expect.arrayContaining([expect.stringMatching(/^at test\/compat-headers.test.ts:\d+/)])
    expect(rowsOf(response)).toEqual([
      [['outer'], null, 'groupCollapsed'],
      [['careful'], 'cart.ts : 9', 'warn'],
      [[{ 0: { id: 7 }, 1: {} }], expect.any(String), 'table'],
      [[named('RangeError', { message: 'boom', cause: 'why', stack })], expect.any(String), 'error'],
      [[], null, 'groupEnd'],
    ])
  })

  test("the recipe's pipe decodes the headers as curl prints them", async () => {
    const lines = pairsOf(await respond(() => consoleLog('hello'))).map((pair) => `${pair.join(': ')}\r\n`)
    const pipe = recipe('Chrome Logger and FirePHP', 'sh').replace(/^curl [^|]*\|/, '')
    const { rows } = JSON.parse(execSync(pipe, { input: lines.join('') }))
    expect(rows).toEqual([[['hello'], expect.any(String), '']])
  })

  test('folds shared objects that would explode', async () => {
    let graph = {}
    for (let level = 0; level < 11; level++) graph = Array(10).fill(graph)
    const [[sent]] = argumentsOf(await respond(() => consoleLog(graph), ROOMY, {}))
    expect(sent.at(-1)).toBe('[shown above]')
  })
})

describe('firePhp()', () => {
  test('sends levels, labels, places, tables and groups', async () => {
    const response = await respond(() => {
      consoleLog.group('outer', 1)
      consoleLog
        .at('cart.ts', 9)
        .tag('db')
        .warn('rows | é', new Set([1]))
      consoleLog.groupEnd()
      consoleLog.info('%d items', 3)
      consoleLog.table([{ a: 1 }, { b: 2 }])
    }, ROOMY)
    const data = { __className: 'Set', values: [1] }
    const rows = [
      ['0', 1, ''],
      ['1', '', 2],
    ]
    expect(messagesOf(response)).toMatchObject([
      { 'group.start': true, 'group.title': 'outer 1' },
      { priority: 'warn', label: '[db] rows | é', file: 'cart.ts', line: 9, group: expect.any(String), data },
      { 'group.end': true },
      { priority: 'info', data: '3 items' },
      { data: { header: ['(index)', 'a', 'b'], data: rows } },
    ])
  })

  test('splits long messages', async () => {
    const texts = ['|\\ é'.repeat(1100), 'short', 'b '.repeat(2600)]
    const url = await serve(() => texts.map((text) => consoleLog(text)), {
      plugins: [firePhp()],
      limits: { headerBytes: 20_000 },
    })
    const response = await request(url, { headers: FIRE, maxHeaderSize: 30_000 })
    expect(response.headers['x-wf-1-index']).toBe('6')
    expect(messagesOf(response).map(({ data }) => data)).toEqual(texts)
  })

  test('writes only to a client that asks', async () => {
    const url = await serve(() => consoleLog('hello'))
    expect(messagesOf(await request(url))).toEqual([])
    expect(messagesOf(await request(url, { headers: { 'user-agent': 'x FirePHP/0.5' } }))).toHaveLength(1)
  })
})

describe('both formats', () => {
  test.each([
    ['curl', {}, (res) => res.json({})],
    ['a fetch', FETCH, (res) => res.json({})],
    ['a page', NAVIGATE, (res) => res.send('<p>Hello')],
    ['a redirect', NAVIGATE, (res) => res.redirect('/next')],
  ])('share the budget of %s, and count what they cut', async (_name, headers, end) => {
    const handler = (res) => {
      consoleLog.group('left open')
      flood()
      end(res.set('X-Own', 'x'.repeat(500)))
    }
    const response = await respond(handler, {}, { ...headers, ...FIRE })
    expect(sizeOf(response)).toBeLessThanOrEqual(3584)
    expect(sizeOf(response)).toBeGreaterThan(2700)
    expect(response.headers['x-clockwork-id']).toBeDefined()
    expect(Boolean(envelopeOf(response))).toBe(headers['user-agent'] !== undefined && response.status === 200)
    expect(rowsOf(response).at(-2)[2]).toBe('groupEnd')
    for (const sent of [
      argumentsOf(response).map(([text]) => text),
      messagesOf(response).map(({ data }) => data),
    ]) {
      const shown = sent.filter((text) => text?.startsWith('entry é'))
      expect(shown.length).toBeGreaterThan(2)
      expect(shown.length + Number(MARKER.exec(sent.at(-1))[1])).toBe(500)
    }
  })

  test('stay inside the budget however much the app has used', async () => {
    const notices = []
    const handler = (res, req) => {
      consoleLog.group('group')
      consoleLog({ list: Array(100).fill('é"') }, new Error('boom'))
      flood()
      res.set('X-Own', 'x'.repeat(Number(req.query.size))).send('<p>Hello')
    }
    const url = await serve(handler, { plugins: [firePhp(), chromeLogger()], logger: loggerInto(notices) })
    for (let size = 0; size < 2950; size += 59) {
      const response = await request(`${url}/?size=${size}`, { headers: { ...NAVIGATE, ...FIRE } })
      expect(sizeOf(response)).toBeLessThanOrEqual(3584)
      expect(envelopeOf(response)).toBeDefined()
    }
    expect(notices).toEqual([
      expect.stringContaining('leave firePhp() no room. Raise limits.headerBytes'),
      expect.stringContaining('leave chromeLogger() no room'),
    ])
  })

  test('shorten a large value, and keep room for what follows', async () => {
    const response = await respond(() => {
      consoleLog('x'.repeat(50_000))
      consoleLog(Array(1000).fill('an item'))
      consoleLog('last')
    }, ROOMY)
    const [[text], [list], [last]] = argumentsOf(response)
    const [, kept, missing] = /^(x+)\[(\d+) more characters; raise limits.headerBytes\]$/.exec(text)
    expect(kept.length + Number(missing)).toBe(50_000)
    expect(list.at(-1)).toBe(`[${1001 - list.length} more items; raise limits.headerBytes]`)
    expect(last).toBe('last')
  })

  test('send published entries first, and leave all of them intact for the tab', async () => {
    const url = await serve(async () => {
      consoleLog(new (class Early {})())
      await new Promise(setImmediate)
      consoleLog([new (class Late {})()])
    })
    const expected = [[{ ___class_name: 'Early' }], [[{ ___class_name: 'Late' }]]]
    expect(argumentsOf(await request(url, { headers: {} }))).toEqual(expected)
    const [[early], [[late]]] = valuesOf(envelopeOf(await request(url)).batches)
    expect([early.constructor.name, late.constructor.name]).toEqual(['Early', 'Late'])
  })

  test('mark entries that the archive has let go', async () => {
    const handler = async () => {
      for (const text of ['one', 'two', 'three'])
        await new Promise((done) => setImmediate(done, consoleLog(text)))
    }
    expect(argumentsOf(await respond(handler, { limits: { keptBytes: 1 } }))).toEqual([
      ['[2 earlier entries; raise limits.keptBytes or limits.keptMs]'],
      ['three'],
    ])
  })

  test('leave the tab everything that they cut', async () => {
    const url = await serve(flood)
    const [[id]] = envelopeOf(await request(url)).ids
    const tab = await openTab(url)
    await tab.claim([id, 0])
    expect(await tab.values(500)).toHaveLength(500)
  })

  test('keep shared caches from storing entries, and leave a silent response alone', async () => {
    const url = await serve((res, req) => {
      if (req.url === '/logs') consoleLog('hello')
      res.set({ 'Cache-Control': 'public, max-age=60', 'CDN-Cache-Control': 'max-age=60' })
    })
    const { headers } = await request(`${url}/logs`, { headers: {} })
    expect([headers['cache-control'], headers['cdn-cache-control']]).toEqual([
      'private, max-age=60',
      undefined,
    ])
    const silent = await request(url, { headers: FIRE })
    expect(silent.headers['cache-control']).toBe('public, max-age=60')
    expect(silent.rawHeaders.join()).not.toMatch(/x-wf|x-chromelogger/i)
  })

  test("leave the app's own header of the same tool alone", async () => {
    const response = await respond((res) => consoleLog(res.set('X-ChromeLogger-Data', 'theirs') && 'hello'))
    expect(response.headers['x-chromelogger-data']).toBe('theirs')
    expect(messagesOf(response)).toHaveLength(1)
  })

  test.each([
    ['a visitor', { 'x-forwarded-for': '203.0.113.9' }],
    ["another site's page", { origin: 'https://other.example', 'sec-fetch-site': 'cross-site' }],
  ])("give %s the app's own headers", async (_name, more) => {
    const handler = (res) => consoleLog(res.set('Date', 'today') && 'hello')
    const headers = { ...FETCH, ...FIRE, ...more }
    const plain = await respond(handler, { enabled: false }, headers)
    expect((await respond(handler, {}, headers)).rawHeaders).toEqual(plain.rawHeaders)
  })

  test('work on HTTP/2', async () => {
    const middleware = bridge({ plugins: everything() })
    const handler = (req, res) =>
      middleware(req, res, () => {
        req.body = { count: 2 }
        consoleLog('hello')
        res.writeHead(204).end()
      })
    const client = http2.connect((await listen(http2.createServer(handler))).url)
    onTestFinished(() => client.destroy())
    const [headers] = await once(client.request({ ...FETCH, ...FIRE }).resume(), 'response')
    expect(argumentsOf({ headers })).toEqual([['hello']])
    expect(messagesOf({ rawHeaders: Object.entries(headers).flat() })).toMatchObject([{ data: 'hello' }])
    const path = headers['x-clockwork-path'] + headers['x-clockwork-id']
    const record = JSON.parse(Buffer.concat(await client.request({ ':path': path }).toArray()))
    expect(record).toMatchObject({ log: [{ message: 'hello' }], requestData: { count: 2 } })
  })

  test.skipIf(!nginx)("pass through nginx's default buffer", async () => {
    const url = await serve((res) => res.send(flood() ?? '<p>Hello'))
    const proxy = await startNginx({
      server: `location / { proxy_pass ${url}; proxy_http_version 1.1; proxy_set_header X-Forwarded-For $remote_addr; }`,
    })
    onTestFinished(proxy.stop)
    const response = await request(proxy.url, { headers: { ...NAVIGATE, ...FIRE } })
    expect(response.status).toBe(200)
    expect(argumentsOf(response).at(-1)[0]).toMatch(MARKER)
    expect(messagesOf(response).at(-1).data).toMatch(MARKER)
  })
})
