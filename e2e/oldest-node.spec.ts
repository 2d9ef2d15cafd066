// package.json promises every Node 20, while the other tests run on a late one.
import { spawn } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createProject, pack, pinned, ROOT, run, USER_ENV, watchServer } from '../test/support/checkout.js'
import { needProgram } from '../test/support/programs.js'
import { ANNOUNCE } from './support/register.js'
import { get } from './support/shop.js'
import { expect, test } from './support/test.js'

const node = needProgram('oldest node')
test.skip(!node, 'The oldest Node 20 is missing')

const ROUTES = `
app.get('/', (req, res) => {
  log('on', process.version)
  res.send('<!doctype html><title>Shop</title>')
})
app.get('/cart', (req, res) => {
  log('cart', new Map([['tea', 2n]]), { password: 'hunter2' })
  log(new RangeError('no funds'))
  res.on('close', () => log('after the response')).json({})
})
const server = app.listen(0, '127.0.0.1', () => ${ANNOUNCE})`

const APPS = {
  import: {
    args: ['app.mjs'],
    head: "import express from 'express'; import { consoleBridge, consoleLog as log } from 'console-bridge'; const app = express().use(consoleBridge())",
  },
  require: {
    args: ['app.cjs'],
    head: "const { consoleBridge, consoleLog: log } = require('console-bridge'), app = require('express')().use(consoleBridge())",
  },
  register: {
    args: ['--import', 'console-bridge/register', 'plain.cjs'],
    head: "const app = require('express')(); const log = (...values) => console.log(...values)",
    // Its only call of the console is in the first line.
    line: 1,
  },
}

let folder = ''
let project = ''

test.beforeAll(async () => {
  test.setTimeout(300_000)
  folder = mkdtempSync(join(tmpdir(), 'console-bridge-oldest-'))
  project = await createProject(folder, await pack(folder), pinned('express'))
})

test.afterAll(() => rmSync(folder, { recursive: true, force: true }))

for (const [name, { args, head, line = 7 }] of Object.entries(APPS)) {
  test(`the packed build does the main job on Node 20.1, by ${name}`, async ({ page, log }) => {
    const file = args.at(-1)
    writeFileSync(join(project, file), head + ROUTES)
    const child = spawn(node, args, { cwd: project, env: USER_ENV })
    try {
      await page.goto(await watchServer(child).url)
      await get(page, '/cart')
      await log.line('after the response')
      expect(log.texts()[0]).toBe('on v20.1.0')
      await log.line('RangeError: no funds')

      const { message } = await log.line('cart')
      expect(await message.args()[1].evaluate((cart) => cart.get('tea'))).toBe(2n)
      expect(await message.args()[2].jsonValue()).toEqual({ password: '[redacted]' })
      expect(message.location()).toMatchObject({ url: `console-bridge:///${file}`, lineNumber: line - 1 })
      expect(log.problems).toEqual([])
    } finally {
      child.kill()
    }
  })
}

test('every entry loads on Node 20.1, both ways, and so does the command', async () => {
  const { exports, bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
  const entries = Object.keys(exports)
    .filter((path) => !path.endsWith('.json'))
    .map((path) => `console-bridge${path.slice(1)}`)
  const script = `Promise.all(${JSON.stringify(entries)}.map((name) => (require(name), import(name))))
    .then((loaded) => console.log(loaded.length))`
  expect(await run(project, node, '-e', script)).toBe(`${entries.length}\n`)

  const command = join('node_modules/console-bridge', bin['console-bridge'])
  for (const name of ['tail', 'shell'])
    expect(await run(project, node, command, name, '--help')).toContain('Usage')
})
