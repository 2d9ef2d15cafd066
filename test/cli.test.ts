import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import express from 'express'
import { describe, expect, onTestFinished, test } from 'vitest'
import { Session } from '../cli/session/session.js'
import { createProject, pack } from './support/checkout.js'
import { launch, useBuild } from './support/command.js'
import { bridge, listen } from './support/http.js'
import { startProcess } from './support/processes.js'
import { findProgram } from './support/programs.js'
import { curl, VISITOR } from './support/watch.js'

const PASSWORD = 'correct horse'
const { cli, command } = useBuild()

/** A server that takes everybody for someone on another machine. */
async function remote(options = { password: PASSWORD }) {
  const requests = []
  const app = express().use(bridge(options))
  const { url } = await listen((req, res) => {
    requests.push(req.method)
    Object.assign(req.headers, VISITOR)
    app(req, res)
  })
  return { url, requests }
}

test.each([
  [['--help'], 'console-bridge <command>'],
  [['tail', '-h'], '--level <level>'],
])('%j prints the usage', async (args, text) => {
  const run = command(args)
  expect([await run.exited, run.stdout, run.stderr]).toEqual([0, expect.stringContaining(text), ''])
})

test.each([
  [[], 'name a command'],
  [['ta\x1bil'], 'unknown command "ta\\x1bil"'],
  [['tail', 'URL', '--loud'], "'--loud'"],
  [['tail', 'URL', '--tag', '-sql'], '--tag=-'],
  [['tail', 'URL', '--level', 'loud'], 'one of debug, info, warn, error, not "loud"'],
  [['tail', 'URL', 'URL'], 'takes one URL'],
  [['tail', 'URL?token=hunter2'], 'the URL must be like'],
])('%j is refused with exit code 2', async (args, text) => {
  const { url, requests } = await remote()
  const run = command(args.map((arg) => arg.replace('URL', url)))
  expect([await run.exited, run.stdout, run.stderr]).toEqual([2, '', expect.stringContaining(text)])
  expect([requests, /hunter2|\n +at /.test(run.stderr)]).toEqual([[], false])
})

test.each([
  [undefined, 'http://localhost:3000/__console'],
  ['8080', 'http://localhost:8080/__console'],
  ['127.0.0.1:8080', 'http://127.0.0.1:8080/__console'],
  ['https://shop.example/api/logs/', 'https://shop.example/api/logs'],
])('the URL %s means %s', (given, base) => {
  expect(new Session(given).base).toBe(base)
})

test('a server that never answers is given up on', async () => {
  const { url } = await listen(() => {})
  await expect(new Session(url).request('stream', { timeoutMs: 50 })).rejects.toThrow('no answer')
})

describe('signing in', () => {
  test('takes the password from the environment', async () => {
    const run = command(['tail', (await remote()).url], { CONSOLE_BRIDGE_PASSWORD: PASSWORD })
    await run.shows('stderr', 'following')
    expect(run.stderr).not.toContain(PASSWORD)
  })

  test.each([
    ['no password', undefined, 'needs a password. Set CONSOLE_BRIDGE_PASSWORD.'],
    ['a wrong one', 'battery staple', 'wrong password.'],
  ])('fails with %s', async (_name, CONSOLE_BRIDGE_PASSWORD, text) => {
    const run = command(['tail', (await remote()).url], { CONSOLE_BRIDGE_PASSWORD })
    expect([await run.exited, run.stderr]).toEqual([1, expect.stringContaining(text)])
  })

  test('says how long to wait after too many wrong passwords', async () => {
    const { url } = await remote()
    for (let n = 0; n < 5; n++) await curl(`${url}/__console/login`, { method: 'POST', body: 'password=no' })
    const run = command(['tail', url], { CONSOLE_BRIDGE_PASSWORD: PASSWORD })
    expect([await run.exited, run.stderr]).toEqual([1, expect.stringMatching(/try again in \d+ seconds/)])
  })

  test('posts no password to an app that merely answers', async () => {
    const methods = []
    const { url } = await listen((req, res) => res.end(void methods.push(req.method)))
    const run = command(['tail', url], { CONSOLE_BRIDGE_PASSWORD: PASSWORD })
    expect([await run.exited, methods]).toEqual([1, ['GET', 'HEAD']])
  })

  test('names the options when the bridge has no sign-in', async () => {
    const run = command(['tail', (await remote({})).url])
    expect([await run.exited, run.stderr]).toEqual([1, expect.stringContaining('"allow" or "password"')])
  })
})

// The flags are those of util-linux's `script`.
const script = process.platform === 'linux' ? findProgram('script') : undefined

describe.skipIf(!script)('on a terminal', () => {
  const tail = (url, env) =>
    launch(script, ['-qefc', `exec "${process.execPath}" "${cli}" tail ${url}`, '/dev/null'], { env })

  test('it asks for the password, without echo', async () => {
    const run = tail((await remote()).url)
    await run.shows('stdout', 'Password: ')
    run.child.stdin.write(`${PASSWORD}\r`)
    await run.shows('stdout', 'following')
    run.child.stdin.write('\x03')
    expect([await run.exited, run.stdout.includes('horse')]).toEqual([130, false])
  })

  test('Ctrl+C at the prompt ends it', async () => {
    const run = tail((await remote()).url)
    await run.shows('stdout', 'Password: ')
    run.child.stdin.write('\x03')
    expect(await run.exited).toBe(130)
  })

  test.each([
    [{}, true],
    [{ NO_COLOR: '1' }, false],
  ])('with %j, colour is %s', async (env, isColoured) => {
    const { url } = await startProcess()
    await curl(`${url}/small?say=hi`)
    const run = tail(url, env)
    await run.shows('stdout', 'following')
    expect([run.stdout.includes('→ 200'), run.stdout.includes('\x1b[')]).toEqual([true, isColoured])
  })
})

test('the packed package has the command', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'console-bridge-bin-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  const project = await createProject(folder, await pack(folder))
  const { url } = await startProcess()
  await curl(`${url}/small?say=packed`)
  const run = launch(join(project, 'node_modules/.bin/console-bridge'), ['tail', url, '--json'])
  await run.shows('stdout', '"answered"')
  expect(JSON.parse(run.lines()[0]).values).toEqual(['packed'])
}, 300_000)
