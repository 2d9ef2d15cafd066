import { spawn } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createProject, pack, pinned, USER_ENV, watchServer } from '../test/support/checkout.js'
import { expect, test } from './support/test.js'

const IMPORTS = {
  'app.mjs': "import express from 'express'; import { consoleBridge, consoleLog } from 'console-bridge'",
  'app.cjs': "const express = require('express'), { consoleBridge, consoleLog } = require('console-bridge')",
}

const APP = `
const app = express().use(consoleBridge())
app.get('/', (req, res) => {
  consoleLog('from the page')
  res.send('<!doctype html><title>Shop</title>')
})
app.get('/cart', (req, res) => {
  consoleLog.tag('db').warn('cart', new Map([['tea', 2n]]))
  res.json({})
  setTimeout(() => consoleLog('over the socket'), 50)
})
const server = app.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:%d/', server.address().port))
`

let folder = ''
let project = ''

test.beforeAll(async () => {
  test.setTimeout(300_000)
  folder = mkdtempSync(join(tmpdir(), 'console-bridge-package-'))
  project = await createProject(folder, await pack(folder), pinned('express'))
})

test.afterAll(() => rmSync(folder, { recursive: true, force: true }))

for (const [file, imports] of Object.entries(IMPORTS)) {
  test(`the packed tarball does the main job in ${file}`, async ({ page, log }) => {
    writeFileSync(join(project, file), imports + APP)
    const child = spawn(process.execPath, [file], { cwd: project, env: USER_ENV })
    try {
      await page.goto(await watchServer(child).url)
      await page.evaluate(() => fetch('/cart').then((response) => response.json()))
      await log.shows(['from the page', expect.stringMatching(/^cart /), 'over the socket'])

      const { type, groups, message } = await log.line('cart')
      expect(type).toBe('warning')
      expect(groups).toEqual([expect.stringMatching(/^GET \/cart 200/), 'db'])
      expect(await message.args()[1].evaluate((cart) => cart.get('tea'))).toBe(2n)
      expect(message.location().url).toContain(file)
      expect(log.problems).toEqual([])
    } finally {
      child.kill()
    }
  })
}
