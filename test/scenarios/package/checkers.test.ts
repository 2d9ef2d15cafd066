import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { pack, run } from '../../support/checkout.js'

const folder = mkdtempSync(join(tmpdir(), 'console-bridge-checkers-'))
let tarball = ''

beforeAll(async () => {
  tarball = await pack(folder)
}, 300_000)

afterAll(() => rmSync(folder, { recursive: true, force: true }))

const tool = (name, ...args) => run(folder, join(import.meta.dirname, 'node_modules/.bin', name), ...args)

test('publint finds nothing', async () => {
  expect(await tool('publint', 'run', tarball, '--strict')).toContain('All good')
}, 120_000)

test('attw finds nothing', async () => {
  expect(await tool('attw', tarball)).toContain('No problems found')
}, 120_000)
