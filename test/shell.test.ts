import { execFile } from 'node:child_process'
import { Session } from 'node:inspector'
import { promisify } from 'node:util'
import { serve } from '@hono/node-server'
import express from 'express'
import Fastify from 'fastify'
import { Hono } from 'hono'
import Koa from 'koa'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleBridge as forFastify } from '../middleware/frameworks/fastify.js'
import { consoleBridge as forHono } from '../middleware/frameworks/hono/index.js'
import { consoleBridge as forKoa } from '../middleware/frameworks/koa/index.js'
import { consoleLog } from '../middleware/index.js'
import { shell } from '../plugins/shell/index.js'
import { redisStore } from '../server/store/redis/index.js'
import { bridge, listen, request } from './support/http.js'
import { nginx, startNginx } from './support/nginx.js'
import { loggerInto } from './support/notices.js'
import { recipe } from './support/recipes.js'
import { redisServer, startRedis } from './support/redis.js'
import { PASSWORD, signIn, startShell } from './support/shell.js'

const db = { users: { count: async () => 3 } }

describe('a command', () => {
  test('gives the value of its last statement', async () => {
    // biome-ignore lint/suspicious/noThenProperty: as a query builder has.
    const { run } = await startShell({ context: { db, query: { then: (resolve) => resolve(['row']) } } })
    for (const [code, value] of [
      ['1 + 1 // two', 2],
      ['', undefined],
      ['null', null],
      ['-0', -0],
      ['2n ** 70n', 2n ** 70n],
      ['db.users.count()', 3],
      ['(await db.users.count()) + 1', 4],
      ['query', ['row']],
      ['let sum = 0; for await (const n of [1, 2]) sum += n; if (sum) "sum " + sum', 'sum 3'],
      ['{ a: 1 }', { a: 1 }],
      ['{ a: await 1, b: [2] };', { a: 1, b: [2] }],
      ['{ let a = 5; a }', 5],
      ['new Map([[new Date(0), new Set([/x/])]])', new Map([[new Date(0), new Set([/x/])]])],
      [
        '[process.pid, Buffer.from("hi").toString("hex"), typeof crypto.subtle]',
        [process.pid, '6869', 'object'],
      ],
      ['require("./package.json").name', 'console-bridge'],
    ]) {
      expect(await run(code), code).toEqual(value)
    }
  })

  test("keeps its declarations, apart from the app's globals", async () => {
    const { run } = await startShell({ context: { db } })
    const before = [Reflect.ownKeys(globalThis), fetch]
    await run('const a = await db.users.count(); let b = 1; var c = 2; function d() { return 4 }; class E {}')
    await run('f = 5; globalThis.g = 6; global.h = 7; fetch = 8; Function("i = 9")()')
    expect(await run('[a, b, c, d(), E.name, f, g, h, fetch, i]')).toEqual([3, 1, 2, 4, 'E', 5, 6, 7, 8, 9])
    expect([Reflect.ownKeys(globalThis), fetch]).toEqual(before)
    await expect(run('const j = await Promise.reject(new Error("no"))')).rejects.toThrow('no')
    expect(await run('const a = 10, j = 1; a + j')).toBe(11)
  })

  test('reads the context as it is now, and does not write to it', async () => {
    const context = { n: 1 }
    const { run } = await startShell({ context })
    expect(await run('n')).toBe(1)
    Object.assign(context, { n: 2, late: 3 })
    expect(await run('[n, late]')).toEqual([2, 3])
    expect([await run('n = 9; n'), context.n]).toEqual([9, 2])
  })

  test("makes values that pass the app's type tests", async () => {
    const check = (list, date, object) => [
      // biome-ignore lint/suspicious/useIsArray: this is the test that fails for another context's array.
      list instanceof Array,
      date instanceof Date,
      object.constructor === Object,
    ]
    const { run } = await startShell({ context: { check } })
    expect(await run('check([], new Date(), {})')).toEqual([true, true, true])
    expect(await run('try { null.x } catch (error) { error instanceof TypeError }')).toBe(true)
  })

  test('comes back masked and bounded', async () => {
    const { run, outcome } = await startShell({}, { limits: { items: 3, entries: 2 } })
    expect(await run('{ password: "hunter2" }')).toEqual({ password: '[redacted]' })
    expect((await run('Array(50).fill(1)')).at(-1)).toContain('limits.items')
    const { logs } = await outcome('for (let n = 0; n < 5; n++) console.log({ token: "abc" })')
    const masked = [{ token: '[redacted]' }]
    expect(logs).toEqual([masked, masked, ['[3 more entries; raise limits.entries]']])
  })

  test('fails with a real error, whose stack has none of our frames', async () => {
    const { run } = await startShell()
    const errorOf = (code) => run(code).then(expect.unreachable, (error) => error)
    const error = await errorOf('\nthrow Object.assign(new RangeError("far"), { code: 7 })')
    expect(error).toBeInstanceOf(Error)
    expect(error).toMatchObject({ code: 7, stack: 'RangeError: far\n    at shell line 2' })
    expect((await run('[new Error("held")]'))[0].stack).toBe('Error: held\n    at shell line 1')
    expect((await errorOf('1 +')).name).toBe('SyntaxError')
    expect((await errorOf('Promise.reject(new Error("late"))')).message).toBe('late')
    expect(await errorOf('throw 5')).toMatchObject({ name: 'Error', cause: 5 })
  })

  test("lets DevTools fetch the source that the app's error points at", async () => {
    const fail = () => {
      throw new Error('deep')
    }
    const { run, url } = await startShell({ context: { fail } })
    const status = async () => (await request(`${url}/__console/source/test/shell.test.ts`)).status
    expect(await status()).toBe(404)
    await expect(run('fail()')).rejects.toThrow('deep')
    expect(await status()).toBe(200)
  })

  test("brings back its own logs and the app's, whatever the level, and no other command's", async () => {
    const printed = vi.spyOn(console, 'debug').mockImplementation(() => {})
    onTestFinished(() => printed.mockRestore())
    let arrived = 0
    let release
    const both = new Promise((resolve) => (release = resolve))
    async function work(name) {
      if (++arrived === 2) release()
      await both
      consoleLog('logged', name)
      console.debug('printed', name)
    }
    const { outcome } = await startShell({ context: { work } }, { level: 'error' })
    const logsOf = async (n) => (await outcome(`console.log(${n}); await work(${n}); consoleLog('end')`)).logs
    const expected = (n) => [[n], ['logged', n], ['printed', n], ['end']]
    expect(await Promise.all([1, 2].map(logsOf))).toEqual([1, 2].map(expected))
    expect(console.debug).toBe(printed)
  })

  test('logs to the terminal once it has its answer', async () => {
    let release
    const later = new Promise((resolve) => (release = resolve))
    const { run, notices } = await startShell({ context: { later } }, { terminal: 'auto' })
    await run('void later.then(() => console.log("afterwards"))')
    release()
    await expect.poll(() => notices).toContain('afterwards')
  })

  test('is stopped in an endless loop, and the shell goes on', async () => {
    const { run } = await startShell({ timeout: 300 })
    await expect(run('var kept = 1; while (true) {}')).rejects.toThrow(/stopped after 300 ms.*"timeout"/)
    expect(await run('kept')).toBe(1)
  })

  test('that never settles is let go when its time is up', async () => {
    const { run } = await startShell({ timeout: 300, context: { never: new Promise(() => {}) } })
    await Promise.all(
      ['never', 'await never'].map((code) => expect(run(code)).rejects.toThrow('no answer in 300 ms')),
    )
  })

  test('that never settles is let go when its caller has gone', async () => {
    const caller = new AbortController()
    const never = new Promise(() => {})
    const hang = () => caller.abort() ?? never
    const { post, run } = await startShell({ timeout: 600_000, context: { hang } })
    await run('1')
    const ended = vi.spyOn(Session.prototype, 'disconnect')
    onTestFinished(() => ended.mockRestore())
    await expect(post({ code: 'await hang()' }, {}, { signal: caller.signal })).rejects.toThrow('aborted')
    await expect.poll(() => ended.mock.calls.length).toBe(1)
  })
})

test("import() loads the project's modules, and the app crashes as it would have", async () => {
  const args = ['--import', 'tsx', 'test/fixtures/shell-app.ts']
  const ending = await promisify(execFile)(process.execPath, args).catch((error) => error)
  expect(JSON.parse(ending.stdout)).toEqual({
    imported: 'function',
    hasDomain: false,
    listeners: 0,
    isCaptured: false,
  })
  expect(ending.code).toBe(1)
  expect(ending.stderr).toContain('Error: own fault')
})

describe('completion', () => {
  test('knows the context, globals, declarations and inherited members', async () => {
    const { run, complete } = await startShell({ context: { db, large: Buffer.alloc(50_000_000) } })
    await run('const dbCopy = db; var dbText = "x"')
    expect(await complete('await db')).toEqual([['db', 'dbCopy', 'dbText'], 'db'])
    expect(await complete('f(...dbCopy?.users.cou')).toEqual([['count'], 'cou'])
    expect(await complete('dbText.toUp')).toEqual([['toUpperCase'], 'toUp'])
    expect(await complete('process.upt')).toEqual([['uptime'], 'upt'])
    expect(await complete('large.toJ')).toEqual([['toJSON'], 'toJ'])
    expect(await complete('missing.a.')).toEqual([[], ''])
  })

  test('runs no getter, trap or call', async () => {
    const touch = vi.fn(() => db)
    const lazy = Object.defineProperty({}, 'getter', { get: touch })
    const proxy = new Proxy({}, new Proxy({}, { get: touch }))
    const context = Object.defineProperty({ lazy, proxy, touch }, 'top', { get: touch })
    const { run, complete } = await startShell({ context })
    await run('const held = proxy')
    for (const line of [
      'lazy.getter.',
      'top.',
      'proxy.',
      'proxy.a.',
      'held.',
      'touch().',
      'db[touch()].',
      'touch``.',
    ]) {
      expect(await complete(line), line).toEqual([[], ''])
    }
    expect(await complete('lazy.get')).toEqual([['getter'], 'get'])
    expect(touch).not.toHaveBeenCalled()
  })
})

describe('the shell works', () => {
  const options = () => ({
    password: PASSWORD,
    logger: loggerInto([]),
    plugins: [shell({ context: { db } })],
  })
  const closing = (middleware) => onTestFinished(() => middleware.close()) ?? middleware
  const at = async (app, path = '/__console') => (await listen(app)).url + path
  const SERVERS = {
    'as the docs set it up': () => {
      vi.stubEnv('CONSOLE_BRIDGE_PASSWORD', PASSWORD)
      onTestFinished(() => vi.unstubAllEnvs())
      const app = express()
      const code = recipe('Add the shell', 'js').replace(/^import .*/gm, '')
      const quiet = (given) => bridge({ logger: loggerInto([]), ...given })
      new Function('app', 'consoleBridge', 'shell', 'db', code)(app, quiet, shell, db)
      return at(app)
    },
    'under a mount and a path, after a body parser': () =>
      at(
        express()
          .use(express.json())
          .use('/api', bridge({ ...options(), path: '/debug' })),
        '/api/debug',
      ),
    'in Koa': () => at(new Koa().use(closing(forKoa(options()))).callback()),
    'in Hono': async () => {
      const { fetch } = new Hono().use(closing(forHono(options())))
      const { port } = await new Promise((resolve) =>
        closing(serve({ fetch, port: 0, hostname: '127.0.0.1', overrideGlobalObjects: false }, resolve)),
      )
      return `http://127.0.0.1:${port}/__console`
    },
    'in Fastify': async () => {
      const app = closing(Fastify())
      await app.register(forFastify, options())
      return `${await app.listen({ port: 0, host: '127.0.0.1' })}/__console`
    },
  }
  const expectAnswer = async (base) => {
    const answer = await (await signIn(base)).outcome('console.log("hi"); db.users.count()')
    expect(answer).toEqual({ value: 3, logs: [['hi']] })
  }

  test.each(Object.keys(SERVERS))('%s', async (name) => expectAnswer(await SERVERS[name]()))

  test.skipIf(!nginx)('behind nginx', async () => {
    const { url } = await listen(express().use(bridge(options())))
    const proxy = await startNginx({ server: `location / { proxy_pass ${url}; }` })
    onTestFinished(proxy.stop)
    await expectAnswer(`${proxy.url}/__console`)
  })

  test.skipIf(!redisServer)("with Redis, where another process serves an error's source", async () => {
    const redis = await startRedis()
    onTestFinished(redis.stop)
    const context = { parse: (text) => JSON.parse(text) }
    const start = () => startShell({ context }, { store: redisStore({ url: redis.url }) })
    const [first, second] = [await start(), await start()]
    await expect(first.run('parse("{")')).rejects.toThrow('JSON')
    const status = async () => (await request(`${second.url}/__console/source/test/shell.test.ts`)).status
    await expect.poll(status, { timeout: 10_000 }).toBe(200)
  })
})
