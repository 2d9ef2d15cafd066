import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import express from 'express'
import { describe, expect, onTestFinished, test } from 'vitest'
import { stateOf } from '../cli/shell/syntax.js'
import { shell } from '../plugins/shell/index.js'
import { USER_ENV } from './support/checkout.js'
import { bridge } from './support/http.js'
import { loggerInto } from './support/notices.js'
import { findProgram } from './support/programs.js'
import { recipe } from './support/recipes.js'
import { PASSWORD, startShell } from './support/shell.js'

const COMMAND = [process.execPath, '--import', 'tsx', 'cli/main.ts', 'shell']
const context = { db: { users: { count: async () => 3 } } }

function start([program, ...args], env = {}) {
  const child = spawn(program, args, { env: { ...USER_ENV, CONSOLE_BRIDGE_PASSWORD: PASSWORD, ...env } })
  onTestFinished(() => child.kill('SIGKILL'))
  const seen = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (seen[name] += text))
  child.stdin.on('error', () => {})
  return { child, seen, ended: once(child, 'close').then(([code]) => ({ code, ...seen })) }
}

function piped(args, input, env) {
  const { child, ended } = start([...COMMAND, ...args], env)
  child.stdin.end(input)
  return ended
}

test.each([
  ['whole', ['1', 'await a', '{ a: 1, b: 2 }', '{ a: 1, b: 2 };', 'if (a) {}', 'a // note', '"("']],
  [
    'open',
    [
      'if (a) {',
      'f(1',
      'await f(1,',
      '[',
      '{ a: 1, b:',
      '`a',
      '`${a',
      '/* a',
      'a.',
      'const a =',
      'f(() => {',
    ],
  ],
  ['wrong', ['f(1 2', '"a', 'a b', '.where()', 'else {', ')']],
])('tells a command that is %s', (state, commands) => {
  for (const code of commands) expect(stateOf(code), code).toBe(state)
})

describe('piped input', () => {
  test('runs in order, with no prompt', async () => {
    const { url } = await startShell({ context })
    const input = `${/'(.*)'/.exec(recipe('Piped input', 'sh'))[1]}
const slow = await new Promise((resolve) => setTimeout(resolve, 20, 'first'))
slow
{
  list: [1],
}
['a', 'b']
  // a comment
  /* and another */
  .join('\\x1b')
if (false) 1
else 2
console.log('out'); console.error('err')`
    const stdout = '3\nfirst\n{ list: [ 1 ] }\na\\x1bb\n2\nout\n'
    expect(await piped([url], input)).toEqual({ code: 0, stdout, stderr: 'error err\n' })
  })

  test('ends at the first error, though the input stays open', async () => {
    const { url } = await startShell()
    const { child, seen, ended } = start([...COMMAND, url])
    child.stdin.write('1\n')
    await expect.poll(() => seen.stdout, { timeout: 20_000 }).toBe('1\n')
    child.stdin.write('null.x\n2\n')
    expect(await ended).toEqual({
      code: 1,
      stdout: '1\n',
      stderr: expect.stringMatching(/^Uncaught TypeError/),
    })
  })

  test('ends quietly when its reader has gone', async () => {
    const { url } = await startShell()
    const { child, ended } = start([...COMMAND, url])
    child.stdout.destroy()
    child.stdin.write('1\n2\n')
    expect(await ended).toMatchObject({ code: 0, stderr: '' })
  })

  test('posts no code to a server with no shell', async () => {
    const { app, url } = await startShell({}, { plugins: [] })
    const bodies = []
    app.use(express.text({ type: '*/*' }), (req, res) => bodies.push(req.body) && res.json({}))
    const ending = await piped([url], 'secretPlan()')
    expect(ending).toMatchObject({ code: 1, stderr: expect.stringContaining('needs the shell plugin') })
    expect(bodies.join()).not.toContain('secretPlan')
  })

  test('does not send a command again after a lost connection', async () => {
    let runs = 0
    const drop = () => ++runs && server.closeAllConnections()
    const { url, server } = await startShell({ context: { drop } })
    expect(await piped([url], 'drop()')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('may have run'),
    })
    expect(runs).toBe(1)
  })
})

test('has --help, and refuses a wrong command line', async () => {
  const [help, wrong] = await Promise.all([piped(['--help']), piped(['a', 'b'])])
  expect(help).toMatchObject({ code: 0, stdout: expect.stringContaining('CONSOLE_BRIDGE_HISTORY') })
  expect(wrong).toMatchObject({ code: 2, stderr: expect.stringContaining('one URL') })
})

/** util-linux's, which gives the command a real terminal. */
const script = process.platform === 'linux' && findProgram('script')

describe.skipIf(!script)('at a terminal', () => {
  function newHome() {
    const home = mkdtempSync(join(tmpdir(), 'console-bridge-home-'))
    onTestFinished(() => rmSync(home, { recursive: true }))
    return { HOME: home, file: join(home, '.console_bridge_history') }
  }

  function terminal(url, env) {
    const line = `stty cols 120; exec ${[...COMMAND, url].map((word) => `'${word}'`).join(' ')}`
    const { child, seen, ended } = start([script, '-qefc', line, '/dev/null'], { TERM: 'xterm', ...env })
    /** Types, and waits for the text among what appears from then on. */
    async function type(keys, expected) {
      const from = seen.stdout.length
      child.stdin.write(keys)
      const shown = () => stripVTControlCharacters(seen.stdout.slice(from)).replaceAll('\r', '')
      await expect.poll(shown, { timeout: 15_000 }).toMatch(expected)
    }
    return { type, leave: () => child.stdin.write('\x04') && ended }
  }

  test('asks for the password, completes, and takes several lines, pasted ones and Ctrl-C', async () => {
    let onHang
    const hung = new Promise((resolve) => (onHang = resolve))
    const never = new Promise(() => {})
    const hang = () => onHang() ?? never
    const { url } = await startShell({ context: { ...context, hang }, timeout: 600_000 })
    const { HOME, file } = newHome()
    const { type, leave } = terminal(url, { HOME, CONSOLE_BRIDGE_PASSWORD: '', CONSOLE_BRIDGE_HISTORY: '' })
    await type('', 'Password: ')
    await type(`${PASSWORD}\r`, '> ')
    await type('db.us\t', 'db.users')
    await type('.cou\t', '.count')
    await type('()\r', '\n3\n> ')
    await type('"db.us\t".length\r', '\n6\n> ')
    await type('function twice(n) {\r', /\n(\.\.\.|\|) /)
    await type('return n * 2 }\rconst a = await db.users.count()\rtwice(\ra) + ""\r', "\n'6'\n> ")
    await type('.clear\r', /Invalid REPL keyword\n> /)
    await type('null.x\r', /Uncaught TypeError[^>]*> /)
    await type('[1,\r', /\n(\.\.\.|\|) /)
    await type('\x03', '> ')
    await type('hang()\r', 'hang()')
    await hung
    await type('dropped\x03', /stopped waiting.*\n> /)
    await type('a + 1\r', '\n4\n> ')
    const { code, stdout } = await leave()
    expect([code, stdout.includes(PASSWORD), existsSync(file)]).toEqual([0, false, false])
  })

  test('keeps a history that only its owner can read', async () => {
    const { url } = await startShell()
    const { HOME, file } = newHome()
    writeFileSync(file, '6 * 7', { mode: 0o644 })
    const { type, leave } = terminal(url, { HOME })
    await type('', '> ')
    await type('\x1b[A\r', '\n42\n> ')
    await type('1 + 1\r', '\n2\n> ')
    await leave()
    expect([readFileSync(file, 'utf8'), statSync(file).mode & 0o777]).toEqual(['1 + 1\n6 * 7', 0o600])
  })

  test('outlives a restart of the server', async () => {
    const { url, server } = await startShell()
    const { HOME, file } = newHome()
    const { type, leave } = terminal(url, { HOME })
    await type('', '> ')
    await type('var a = 1\r', 'undefined\n> ')
    await once(server.close(), 'close')
    await type('a\r', /cannot connect.*\n> /)
    const app = express().use(bridge({ password: PASSWORD, logger: loggerInto([]), plugins: [shell()] }))
    server.removeAllListeners('request').on('request', app)
    await once(server.listen(new URL(url).port, '127.0.0.1'), 'listening')
    await type('typeof a\r', /server restarted.*\n'undefined'\n> /)
    expect([(await leave()).code, statSync(file).mode & 0o777]).toEqual([0, 0o600])
  })
})
