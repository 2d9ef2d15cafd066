import { once } from 'node:events'
import http from 'node:http'
import express from 'express'
import { describe, expect, test } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { PROTOCOL } from '../protocol/wire.js'
import { useBuild } from './support/command.js'
import { bridge, listen } from './support/http.js'
import { startProcess } from './support/processes.js'
import { recipe } from './support/recipes.js'
import { withVariables } from './support/variables.js'
import { curl, visit } from './support/watch.js'

const { command } = useBuild()

/** A server whose `/cart` runs `log`, and a tail that follows it. */
async function follow(args, log = logCart, options = {}) {
  const server = await startProcess(options)
  server.app.get('/cart', (_req, res) => log() ?? res.end())
  const run = command(['tail', ...(typeof args === 'function' ? args(server.url) : [server.url, ...args])])
  await run.shows('stderr', 'following')
  return { ...server, run }
}

function logCart() {
  consoleLog.tag('db')('cart loaded', { items: 2 })
  consoleLog.tag('db').warn('slow query: %d ms', 120)
}

const documented = (heading) => (url) =>
  recipe(heading, 'sh').trim().replace('localhost:3000', new URL(url).host).split(' ').slice(3)

/** Without what differs from run to run. */
const bare = (line) => line.replace(/^\d\d:\d\d:\d\d | \(\S+:\d+\)$| · [\d.]+ ms$/g, '')

async function jsonOf(log, args = []) {
  const { url, run } = await follow(['--json', ...args], log)
  await curl(`${url}/cart`)
  await run.shows('stdout', '"answered"')
  return { run, lines: run.lines().map((line) => JSON.parse(line)) }
}

describe('as text', () => {
  test('prints entries and statuses to stdout, and notices to stderr', async () => {
    const { url, run } = await follow(documented('Follow a server'))
    await curl(`${url}/cart`)
    await visit(`${url}/quiet`)
    await run.shows('stdout', '→', 2)
    expect(run.lines().map(bare)).toEqual([
      'GET /cart [db] cart loaded { items: 2 }',
      'GET /cart warn [db] slow query: 120 ms',
      'GET /cart → 200',
      '(untrusted) GET /quiet → 200',
    ])
    expect(run.stdout).toMatch(/^\d\d:\d\d:\d\d .* \(test\/tail\.test\.ts:\d+\)\n/)
    expect(run.stderr).toBe(`console-bridge: following ${url}/__console.\n`)
  })

  test("shows a visitor's escape codes as text, and lets it forge no line", async () => {
    const { url, run } = await follow([], () =>
      consoleLog.tag('\x1b[1m')('\x1b[2J\u009b\u2028\n00:00:00 GET /fake'),
    )
    await visit(`${url}/cart`)
    await run.shows('stdout', '→')
    expect(run.lines().slice(0, 2).map(bare)).toEqual([
      '(untrusted) GET /cart [\\x1b[1m] \\x1b[2J\\x9b\u2028',
      '    00:00:00 GET /fake',
    ])
  })

  test("shows an error's source, and a request that hangs and is given up", async () => {
    const { url, app, run } = await follow([], () => consoleLog.error(new Error('boom')))
    app.get('/hang', () => {})
    await curl(`${url}/cart`)
    const req = http.get(`${url}/hang`).on('error', () => {})
    await run.shows('stdout', 'GET /hang → pending\n')
    req.destroy()
    await run.shows('stdout', 'GET /hang → aborted')
    expect(run.stdout).toMatch(/^ +> +\d+ \| /m)
  })

  test.each([
    [
      ['--tag', 'D*,auth'],
      ['[auth] users', '  [auth] found', 'warn [db] slow'],
    ],
    [
      ['--tag', 'db', '--tag', 'sql'],
      ['warn [db] slow', 'debug [sql] select'],
    ],
    [['--tag=-sql,-auth'], ['warn [db] slow', 'error plain']],
    [
      ['--level', 'warn'],
      ['warn [db] slow', 'error plain'],
    ],
  ])('%j picks entries, and leaves out requests that have none', async (args, expected) => {
    const { url, run } = await follow(args, () => {
      consoleLog.tag('auth').group('users')
      consoleLog('found')
      consoleLog.groupEnd()
      consoleLog.tag('db').warn('slow')
      consoleLog.tag('sql').debug('select')
      consoleLog.error('plain')
    })
    for (const path of ['/quiet', '/cart']) await curl(url + path)
    await run.shows('stdout', '/cart →')
    expect(run.lines().map(bare)).toEqual([...expected, '→ 200'].map((text) => `GET /cart ${text}`))
  })
})

describe('as JSON', () => {
  test('has the documented shape', async () => {
    const { url, run } = await follow(documented('JSON lines'))
    await curl(`${url}/cart`)
    await run.shows('stdout', '"answered"')
    const example = JSON.parse(recipe('JSON lines', 'json'))
    const request = {
      ...example.request,
      id: expect.any(String),
      start: expect.stringMatching(/^\d{4}-.*Z$/),
    }
    const site = { file: 'test/tail.test.ts', line: expect.any(Number), column: expect.any(Number) }
    expect(run.lines().map((line) => JSON.parse(line))).toEqual([
      { ...example, request, site },
      { type: 'request', request, state: 'answered', status: 200, ms: expect.any(Number) },
    ])
  })

  test('has readable values', async () => {
    const circle = { name: 'circle' }
    circle.self = circle
    class User {
      id = 7
      password = 'hunter2'
    }
    const error = Object.assign(new Error('boom', { cause: 'why' }), { code: 'E' })
    const pairs = [
      [undefined, null],
      [
        [1n, NaN, Symbol('s'), /a/g],
        ['1', 'NaN', 'Symbol(s)', '/a/g'],
      ],
      [
        [new Date(0), new Date(NaN)],
        ['1970-01-01T00:00:00.000Z', 'Invalid Date'],
      ],
      [new Map([['a', new Set([1])]]), [['a', [1]]]],
      [
        [Buffer.from('a'), new BigInt64Array(1), new ArrayBuffer(1)],
        [[97], ['0'], [0]],
      ],
      [new User(), { id: 7, password: '[redacted]' }],
      [circle, { name: 'circle', self: '[Circular]' }],
      [
        error,
        {
          name: 'Error',
          message: 'boom',
          stack: expect.stringContaining('tail.test.ts'),
          code: 'E',
          cause: 'why',
        },
      ],
      ['\x1b\u009b\u202e', '\x1b\u009b\u202e'],
    ]
    const { run, lines } = await jsonOf(() => consoleLog(...pairs.map(([value]) => value)))
    expect(lines[0].values).toEqual(pairs.map(([, json]) => json))
    expect(run.stdout).toMatch(/^[ -~\n]*$/)
  })

  test('stays small for a value that is small only through sharing or holes', async () => {
    let shared = ['leaf']
    for (let depth = 0; depth < 10; depth++) shared = Array(10).fill(shared)
    const { run } = await jsonOf(() => consoleLog(shared, Array(1e9)))
    expect(run.stdout).toContain('"[shown above]"')
    expect(run.stdout.length).toBeLessThan(100_000)
  })

  test('has steps, and not their chart', async () => {
    const { lines } = await jsonOf(() => consoleLog.query('select 1', [], 5))
    expect(lines.map(({ timing }) => timing)).toEqual([
      { kind: 'query', name: 'select 1', at: expect.any(Number), ms: 5, outcome: null },
      undefined,
    ])
  })
})

describe("an error's variables", () => {
  async function tailOf(args, end) {
    const plugins = [withVariables({ ids: new Set([7n]), note: '\x1b[2J', password: 'hunter2' })]
    const { url, run } = await follow(args, () => consoleLog.error(new Error('boom')), { plugins })
    await curl(`${url}/cart`)
    await run.shows('stdout', end)
    return run.lines()
  }

  test('follow it in the text', async () => {
    expect(await tailOf([], '→')).toContain(
      "      variables of charge (src/cart.ts:9) { ids: Set(1) { 7n }, note: '\\x1B[2J', password: '[redacted]' }",
    )
  })

  test('are its frames in JSON', async () => {
    const [line] = await tailOf(['--json'], '"answered"')
    const variables = { ids: ['7'], note: '\x1b[2J', password: '[redacted]' }
    expect(JSON.parse(line).frames).toEqual([
      { name: 'charge', site: { file: 'src/cart.ts', line: 9, column: 3 }, variables },
    ])
  })
})

describe('the connection', () => {
  /** One address, behind which the test can swap the app, as a restart does. */
  async function restartable(options) {
    let app
    const { server, url } = await listen((req, res) => app(req, res))
    const swap = (next) => {
      app = next
      server.closeAllConnections()
    }
    const appWith = (options) =>
      express()
        .use(bridge(options))
        .get('/say/:word', (req, res) => res.end(consoleLog(req.params.word)))
    swap(appWith(options))
    return { server, url, swap, restart: (options) => swap(appWith(options)) }
  }

  test('is made again after a drop, a bad gateway and a restart, with no repeats', async () => {
    const { server, url, swap, restart } = await restartable()
    await curl(`${url}/say/one`)
    const run = command(['tail', url])
    await run.shows('stderr', 'following')
    server.closeAllConnections()
    await curl(`${url}/say/two`)
    await run.shows('stderr', 'connected again')
    await run.shows('stdout', 'two →')
    swap((_req, res) => res.writeHead(502).end())
    await run.shows('stderr', 'it answered 502')
    const { port } = server.address()
    await once(server.close(), 'close')
    await run.shows('stderr', 'ECONNREFUSED')
    restart()
    await once(server.listen(port, '127.0.0.1'), 'listening')
    await curl(`${url}/say/three`)
    await run.shows('stdout', 'three →')
    expect(run.lines().map(bare)).toEqual(
      ['one', 'two', 'three'].flatMap((word) => [`GET /say/${word} ${word}`, `GET /say/${word} → 200`]),
    )
  })

  test('signs in when a restart calls for it, and ends when the password is no longer right', async () => {
    const { url, swap } = await restartable()
    const run = command(['tail', url], { CONSOLE_BRIDGE_PASSWORD: 'correct horse' })
    await run.shows('stderr', 'following')
    const remotely = (password) => {
      const app = express().use(bridge({ password }))
      swap((req, res) => app(Object.assign(req, { httpVersion: '1.0' }), res))
    }
    remotely('correct horse')
    await run.shows('stderr', 'connected again')
    remotely('battery staple')
    expect([await run.exited, run.stderr]).toEqual([1, expect.stringMatching(/wrong password\.\n$/)])
  })

  test('a closed pipe ends it quietly', async () => {
    const { url, run } = await follow([])
    const before = run.stderr
    run.child.stdout.destroy()
    await curl(`${url}/cart`)
    expect([await run.exited, run.stderr]).toEqual([0, before])
  })

  const streaming = (text) => (_req, res) => res.writeHead(200, { 'x-console-bridge': '1' }).write(text)
  test.each([
    ['an app with no bridge', express(), 'there is no watch stream at'],
    ['an app that answers all paths for ever', (_req, res) => res.flushHeaders(), 'it answered 200'],
    [
      'another version',
      streaming('data: {"type":"hello","protocol":"0.1"}\n\n'),
      `0.1, and this command ${PROTOCOL}`,
    ],
    ['a proxy with no server', (_req, res) => res.writeHead(502).end(), '502. Is the server running?'],
    ['a garbled stream', streaming('data: {\n\n'), 'not JSON'],
    ['a server that hangs up', (req) => req.socket.destroy(), 'cannot connect to'],
  ])('to %s fails with a message', async (_name, app, message) => {
    const run = command(['tail', (await listen(app)).url])
    expect([await run.exited, run.stdout, run.stderr]).toEqual([1, '', expect.stringContaining(message)])
    expect(run.stderr).toMatch(/^console-bridge: .*\n$/)
  })
})
