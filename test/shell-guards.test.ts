import cors from 'cors'
import express from 'express'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { shell } from '../plugins/shell/index.js'
import { bridge } from './support/http.js'
import { PASSWORD, startShell } from './support/shell.js'

afterEach(() => vi.unstubAllEnvs())

describe('start-up throws', () => {
  test('without a password', () => {
    vi.stubEnv('CONSOLE_BRIDGE_PASSWORD', '')
    expect(() => bridge({ plugins: [shell()], allow: '10.0.0.1' })).toThrow('shell() needs a password')
  })

  test.each([true, false, undefined])('in production, with enabled: %s', (enabled) => {
    vi.stubEnv('NODE_ENV', 'production')
    expect(() => bridge({ enabled, password: PASSWORD, plugins: [shell()] })).toThrow('in production')
  })

  test.each([
    [{ db: {} }, 'unknown option "shell.db"'],
    [{ context: () => ({}) }, '"shell.context" must be an object'],
    [{ timeout: 0 }, '"shell.timeout" must be'],
    [{ timeout: Infinity }, '"shell.timeout" must be'],
  ])('for the options %o', (options, message) => expect(() => shell(options)).toThrow(message))
})

test('without the plugin, the app answers', async () => {
  const { app, post } = await startShell({}, { plugins: [] })
  app.use((_req, res) => res.status(404).send('the app'))
  expect(await post({ code: '1' })).toMatchObject({ status: 404, text: 'the app' })
})

test('for a stranger, the app answers', async () => {
  const { app, post } = await startShell()
  app.use((_req, res) => res.status(404).send('the app'))
  const headers = { cookie: undefined, 'x-forwarded-for': '203.0.113.9' }
  expect(await post({ code: '1' }, headers)).toMatchObject({ status: 404, text: 'the app' })
})

const LISTED = 'https://front.test'
const OWN = /own origin/
const SIGN_IN = /needs a sign-in, at http:\/\/127\.0\.0\.1:\d+\/__console\/login/
const JSON_ONLY = /application\/json/

test.each([
  ['localhost with no sign-in', { cookie: undefined }, 401, SIGN_IN],
  ['an allowed peer with no sign-in', { cookie: undefined, 'x-forwarded-for': '10.0.0.7' }, 401, SIGN_IN],
  ['a forged sign-in', { cookie: `console-bridge-auth=99999999999.${'a'.repeat(43)}` }, 401, SIGN_IN],
  ['another loopback port', { origin: 'http://127.0.0.1:1', 'sec-fetch-site': 'same-site' }, 403, OWN],
  ['the same, with no Sec-Fetch-Site', { origin: 'http://127.0.0.1:1' }, 403, OWN],
  ['the same, with no Origin', { 'sec-fetch-site': 'same-site' }, 403, OWN],
  ['a page in "origins"', { origin: LISTED }, 403, OWN],
  [
    'one that poses as a proxy',
    { origin: 'http://localhost:1', 'x-forwarded-host': 'localhost:1' },
    403,
    OWN,
  ],
  ['another site', { origin: 'https://other.test' }, 403, /origin/],
  ['a sandboxed frame', { origin: 'null' }, 403, /origin/],
  ['a text form', { 'content-type': 'text/plain' }, 415, JSON_ONLY],
  ['a form that mentions JSON', { 'content-type': 'text/plain; application/json' }, 415, JSON_ONLY],
  ['a body with no type', { 'content-type': undefined }, 415, JSON_ONLY],
])('refuses %s, for commands and for completion', async (_name, headers, status, message) => {
  const touch = vi.fn()
  const { post } = await startShell(
    { context: { touch } },
    { allow: ['127.0.0.1', '10.0.0.7'], origins: [LISTED] },
  )
  for (const question of [{ code: 'touch()' }, { complete: 'tou' }]) {
    const answer = await post(question, headers)
    expect(answer).toMatchObject({ status, text: expect.stringMatching(message) })
    expect(answer.headers['access-control-allow-origin']).toBeUndefined()
  }
  expect(touch).not.toHaveBeenCalled()
})

test("accepts the server's own origin, with and without Sec-Fetch-Site", async () => {
  const { post, url } = await startShell()
  for (const headers of [{ origin: url }, { origin: url, 'sec-fetch-site': 'same-origin' }]) {
    expect((await post({ code: '1' }, headers)).status).toBe(200)
  }
})

test("grants no preflight and no read, whatever the app's CORS middleware has set", async () => {
  const app = express().use(cors({ origin: true, credentials: true, preflightContinue: true }))
  const { post } = await startShell({}, { origins: [LISTED] }, app)
  for (const method of ['OPTIONS', 'POST']) {
    const { status, headers } = await post(
      '',
      { origin: LISTED, 'access-control-request-method': 'POST' },
      { method },
    )
    expect(status).toBe(403)
    expect(Object.keys(headers).join()).not.toContain('access-control')
  }
})

test('names the fault in a malformed or oversized body', async () => {
  const { post } = await startShell({}, { limits: { messageBytes: 100 } })
  for (const body of ['', '{', 'null', '[]', '"1"', '{}', '{"code":1}', '{"code":"1","complete":"a"}']) {
    expect(await post(body), body).toMatchObject({
      status: 400,
      text: expect.stringContaining('as a string'),
    })
  }
  const large = await post({ code: '1'.repeat(100) })
  expect(large).toMatchObject({ status: 413, text: expect.stringContaining('limits.messageBytes') })
})

test('notes each command before it runs, masked and as text, with the terminal off', async () => {
  const context = { noted: () => [...notices] }
  const { run, notices } = await startShell({ context }, { terminal: 'never' })
  expect(await run('const password = "hunter2" // \x1b[2J\nnoted()')).toEqual([
    'console-bridge: shell command from 127.0.0.1: const password = "[redacted]" // \\x1b[2J\n  | noted()',
  ])
})
