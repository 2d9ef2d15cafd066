import { exec, execFile, spawn } from 'node:child_process'
import { hasSubscribers } from 'node:diagnostics_channel'
import { EventEmitter, once } from 'node:events'
import http from 'node:http'
import { promisify } from 'node:util'
import compression from 'compression'
import express from 'express'
import { describe, expect, test, vi } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { bridge, FETCH, listen, request } from './support/http.js'
import { placeOfLoop, record, textOf } from './support/timeline.js'

const outcomes = (entries) => entries.filter(({ d }) => d).map(({ d, m }) => [d.name, d.outcome, m])

describe('span', () => {
  test('returns and rethrows, sync and async, and the group ends with the chart', async () => {
    const error = new Error('boom')
    const fail = () => {
      throw error
    }
    const { entries } = await record(async () => {
      expect(consoleLog.tag('math').span('sync', () => 1)).toBe(1)
      expect(await consoleLog.span('async', async () => 2)).toBe(2)
      expect(() => consoleLog.span('throws', fail)).toThrow(error)
      await expect(consoleLog.span('rejects', async () => fail())).rejects.toBe(error)
      consoleLog('after')
    })
    expect(outcomes(entries).map(([name, outcome]) => [name, outcome])).toEqual([
      ['sync', undefined],
      ['async', undefined],
      ['throws', 'failed'],
      ['rejects', 'failed'],
    ])
    expect(entries[0]).toMatchObject({ t: 'math', s: expect.stringMatching(/^test\/timeline\.test\.ts:/) })
    expect(entries.at(-1).t).toBe('timeline')
    expect(textOf(entries.at(-1))).toMatch(/^(?:[·━]{20} +[\d.]+ ms {2}(?:sync|async|throws|rejects)\n?){4}$/)
  })

  test('lasts until its promise settles', async () => {
    let inner
    const { entries } = await record(() =>
      consoleLog.span('outer', async () => {
        const start = performance.now()
        await new Promise(setImmediate)
        await request((await listen((_req, res) => res.end())).url)
        inner = performance.now() - start
      }),
    )
    expect(entries[0].d.ms).toBeGreaterThanOrEqual(inner - 0.01)
  })

  test('leaves a thenable and a promise with members as they are', async () => {
    // biome-ignore lint/suspicious/noThenProperty: a query builder has one.
    const thenable = { then: vi.fn() }
    const cancellable = Object.assign(Promise.resolve(), { cancel() {} })
    const { entries } = await record(async () => {
      expect(consoleLog.span('builder', () => thenable)).toBe(thenable)
      expect(consoleLog.span('cancellable', () => cancellable)).toBe(cancellable)
    })
    expect(thenable.then).not.toHaveBeenCalled()
    expect(outcomes(entries).map(([name]) => name)).toEqual(['builder', 'cancellable'])
  })

  test('an ignored rejection stays unhandled', async () => {
    const script =
      "import('./middleware/index.ts').then((m) => void m.consoleLog.span('x', async () => { throw 7 }))"
    const run = promisify(execFile)(process.execPath, ['--import', 'tsx', '-e', script])
    await expect(run).rejects.toMatchObject({
      stderr: expect.stringMatching(/x · failed.*UNHANDLED_REJECTION/s),
    })
  })

  test('runs its function when off, below the level, and refuses what is none', async () => {
    bridge({ enabled: false })
    expect(consoleLog.span('off', () => 3)).toBe(3)
    const { entries } = await record(() => consoleLog.warn(consoleLog.span('quiet', () => 4)), {
      level: 'warn',
    })
    expect(entries.map(({ v }) => v)).toEqual([[4]])
    expect(() => consoleLog.span('x')).toThrow('needs a function')
  })

  test('one that holds the response is charted as running, and reports when it ends', async () => {
    const { entries } = await record((res) => consoleLog.span('handler', () => res.json({})), {}, 2)
    expect(entries.map(textOf)).toEqual([
      expect.stringContaining('handler (still running)'),
      expect.stringMatching(/^handler · /),
    ])
  })

  test('the chart keeps the longest steps, and says how many it left out', async () => {
    const { entries } = await record(() => {
      for (let ms = 1; ms <= 20; ms++) consoleLog.query(`select c${ms}`, [], ms)
    })
    const chart = textOf(entries.at(-1))
    expect([/c5\b/.test(chart), /c6\b/.test(chart)]).toEqual([false, true])
    expect(chart).toMatch(/and 5 shorter steps$/)
  })
})

describe('Network timing', () => {
  async function timingOf(options, headers = FETCH, ...middleware) {
    const app = express().use(bridge(options), ...middleware, (_req, res) => {
      for (let n = 0; n < 30; n++) consoleLog.query(`select ${'c'.repeat(n + 50)}`, [], n / 1000)
      res.set('Cache-Control', 'public').send('x'.repeat(2000))
    })
    return request((await listen(app)).url, { headers })
  }

  test('has the longest steps as ASCII, and no shared cache may keep them', async () => {
    const app = express().use(bridge(), (_req, res) => {
      consoleLog.span('café "x"\r\n日本 token=abc', () => {})
      consoleLog.query('select 1', [], 12_000)
      res.set('Cache-Control', 'public').redirect('/')
    })
    const { headers } = await request((await listen(app)).url)
    expect(headers['server-timing']).toMatch(
      /^query;desc="select \?";dur=12000\.0, span;desc="cafe x \?\? token=\[redacted\]";dur=[\d.]+$/,
    )
    expect(headers['cache-control']).toBe('private')
  })

  test('stays within the header budget, and keeps the id', async () => {
    const { headers, rawHeaders } = await timingOf({ limits: { headerBytes: 900 } }, FETCH, compression())
    expect(rawHeaders.join('..').length).toBeLessThan(900)
    expect(headers['server-timing']).toMatch(/^(?:(?:query|span);[^,]+, ){1,4}cb\./)
  })

  test('is not for a visitor', async () => {
    const { headers } = await timingOf({}, { ...FETCH, 'x-forwarded-for': '203.0.113.9' })
    expect(headers['server-timing']).toBeUndefined()
  })
})

describe('query', () => {
  test('prints the SQL as text with its parameters and time', async () => {
    const { entries } = await record(() => {
      consoleLog.query("select * from t where a like '%s' and b = ?", [7], 12.34)
      consoleLog.tag('db').query('select 1')
      consoleLog.query({ text: 'select 1' })
    })
    expect(entries.slice(0, 3)).toMatchObject([
      { t: 'sql', v: ["select * from t where a like '%%s' and b = ? · 12 ms", [7]], d: { ms: 12.34 } },
      { t: 'db', v: ['select 1'] },
      { m: 'warn', v: [expect.stringContaining('as a string'), { text: 'select 1' }] },
    ])
  })

  test('ten runs from one line are flagged with that line, and nine are not', async () => {
    const { entries } = await record(() => {
      for (let id = 0; id < 9; id++) consoleLog.query(`select * from users where id = ${id}`, [], 1)
      consoleLog('the loop')
      for (let id = 0; id < 10; id++) consoleLog.query(`select * from items where id = ${id}`, [], 2)
    })
    const place = placeOfLoop(entries)
    expect(entries.filter(({ m }) => m === 'warn')).toMatchObject([
      {
        v: [`This query ran 10 times from ${place}, 20 ms in all: select * from items where id = ?`],
        s: expect.stringContaining(`test/${place}:`),
      },
    ])
    expect(textOf(entries.at(-1))).toContain('10 × select * from items')
  })

  test("masks a secret column's parameter, and leaves the app's list alone", async () => {
    const params = ['ann', 'hunter2']
    const { entries } = await record(() =>
      consoleLog.query('insert into u (name, password) values ($1, $2)', params),
    )
    expect([entries[0].v[1], params]).toEqual([
      ['ann', '[redacted]'],
      ['ann', 'hunter2'],
    ])
  })

  test('is cut at limits.string', async () => {
    const { entries } = await record(() => consoleLog.query('x'.repeat(1e6)), { limits: { string: 50 } })
    expect(textOf(entries[0])).toBe(`${'x'.repeat(50)}[999950 more characters; raise limits.string]`)
  })
})

describe('capture.http', () => {
  const upstream = () =>
    listen((req, res) => {
      if (req.url === '/reset') req.socket.destroy()
      else res.writeHead(req.url === '/missing' ? 404 : 200).end('body')
    })
  const get = (url, agent) => once(http.get(url, { agent }), 'response').then(([res]) => res.toArray())

  test('records fetch and node:http with their outcome, and masks the URL', async () => {
    const { url } = await upstream()
    const { entries } = await record(
      async () => {
        expect(await (await fetch(`${url}/a?token=abc`, { method: 'POST' })).text()).toBe('body')
        await fetch(`${url}/reset`).catch(() => {})
        expect(String(await get(`${url}/missing`))).toBe('body')
        await get(`${url}/reset`).catch(() => {})
      },
      { capture: { http: true } },
    )
    expect(outcomes(entries)).toEqual([
      [`POST ${url}/a?token=[redacted]`, 200, undefined],
      [`GET ${url}/reset`, 'UND_ERR_SOCKET', 'warn'],
      [`GET ${url}/missing`, 404, 'warn'],
      [`GET ${url}/reset`, 'ECONNRESET', 'warn'],
    ])
  })

  test('records a connection that is refused', async () => {
    const { url, server } = await upstream()
    await once(server.close(), 'close')
    const { entries } = await record(
      async () => {
        await fetch(url).catch(() => {})
        await get(url).catch(() => {})
      },
      { capture: { http: true } },
    )
    expect(outcomes(entries).map(([, outcome]) => outcome)).toEqual(['ECONNREFUSED', 'ECONNREFUSED'])
  })

  test('calls that queue for one socket stay with their own requests', async () => {
    const { url } = await upstream()
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 })
    const all = new EventEmitter()
    const arrived = once(all, 'arrived')
    let waiting = 0
    const results = await Promise.all(
      [0, 1, 2].map((n) =>
        record(
          async () => {
            if (++waiting === 3) all.emit('arrived')
            await arrived
            await get(`${url}/${n}`, agent)
          },
          { capture: { http: true } },
        ),
      ),
    )
    agent.destroy()
    expect(results.map(({ entries }) => outcomes(entries))).toEqual(
      [0, 1, 2].map((n) => [[`GET ${url}/${n}`, 200, undefined]]),
    )
  })
})

describe('capture.childProcess', () => {
  test('records each command and its end, and takes nothing from its streams', async () => {
    const { entries } = await record(
      async () => {
        expect((await promisify(exec)('echo --password hunter2 TOKEN=abc')).stdout).toContain('hunter2')
        const failing = spawn('sh', ['-c', 'cat; exit 3', '--api-key', 'a b'])
        expect(failing.stdout.listenerCount('data')).toBe(0)
        failing.stdin.end('kept')
        expect(String(await failing.stdout.toArray())).toBe('kept')
        if (failing.exitCode === null) await once(failing, 'exit')
        const killed = spawn('cat')
        killed.kill()
        await once(killed, 'exit')
        await once(spawn('no-such-program'), 'error')
      },
      { capture: { childProcess: true } },
    )
    expect(outcomes(entries)).toEqual([
      ['echo --password [redacted] TOKEN=[redacted]', 0, undefined],
      ["sh -c 'cat; exit 3' --api-key [redacted]", 3, 'warn'],
      ['cat', 'SIGTERM', 'warn'],
      ['no-such-program', 'ENOENT', 'warn'],
    ])
    expect(entries[1]).toMatchObject({ t: 'process', s: expect.stringMatching(/^test\/timeline/) })
    expect(textOf(entries[1])).toMatch(/ · exit 3 · [\d.]+ ms$/)
  })
})

test('the channels are subscribed to only between an opt-in and close()', () => {
  const subscribed = () =>
    ['undici:request:create', 'http.client.request.start', 'child_process'].map(hasSubscribers)
  bridge()
  expect(subscribed()).toEqual([false, false, false])
  const capturing = bridge({ capture: { http: true, childProcess: true } })
  expect(subscribed()).toEqual([true, true, true])
  capturing.close()
  expect(subscribed()).toEqual([false, false, false])
})
