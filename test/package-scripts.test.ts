// Runs the real `npm test` script over a few made-up tests, in a copy of the checkout.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { readPlaywright, summarise } from '../scripts/test-results.mjs'
import { copyCheckout, USER_ENV } from './support/checkout.js'

const VITEST = "import { test } from 'vitest'\n"
const PLAYWRIGHT = "import { test } from 'playwright/test'\n"
const PASS = "test('passes', () => {})\n"
const SKIP = "test.skip('needs nginx', () => {})\n"
const FAIL = "test('breaks', () => { throw new Error('broken') })\n"

const RUNS = {
  'sums both runners and names what was skipped': {
    unit: VITEST + PASS + SKIP,
    browser: PLAYWRIGHT + PASS + SKIP,
    code: 0,
    ending: [
      'Skipped: test/a.test.ts > needs nginx',
      'Skipped: a.spec.ts > needs nginx',
      '2 passed, 0 failed, 2 skipped',
    ],
  },
  'fails a skip under CI': {
    env: { CI: 'true' },
    unit: VITEST + PASS + SKIP,
    browser: PLAYWRIGHT + PASS,
    code: 1,
    ending: ['Skipped, which fails under CI: test/a.test.ts > needs nginx', '2 passed, 1 failed'],
  },
  'counts a file that cannot load, and goes on to the browser tests': {
    unit: "import './missing.js'",
    browser: PLAYWRIGHT + PASS + FAIL,
    code: 1,
    ending: ['Failed: test/a.test.ts', 'Failed: a.spec.ts > breaks', '1 passed, 2 failed'],
  },
}

test.each(Object.entries(RUNS))(
  'npm test %s',
  { timeout: 120_000 },
  async (_, { env, unit, browser, code, ending }) => {
    const folder = mkdtempSync(join(tmpdir(), 'console-bridge-scripts-'))
    onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
    const cwd = copyCheckout(folder)
    const write = (file, content) => writeFileSync(join(cwd, file), content)
    const manifest = JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'))
    // The made-up tests need neither the build nor any program.
    write('package.json', JSON.stringify({ ...manifest, scripts: { build: 'node -e 0' } }))
    write('scripts/programs.mjs', 'export const findProgram = () => true, installPrograms = () => {}')
    write('vitest.config.ts', "export default { test: { include: ['test/a.test.ts'] } }")
    write('playwright.config.ts', "export default { testDir: 'e2e', testMatch: 'a.spec.ts' }")
    write('test/a.test.ts', unit)
    write('e2e/a.spec.ts', browser)

    const options = { cwd, env: { ...USER_ENV, CI: '', ...env }, stdio: ['ignore', 'pipe', 'ignore'] }
    const child = spawn(process.execPath, ['scripts/test.mjs'], options)
    const [output, [exitCode]] = await Promise.all([text(child.stdout), once(child, 'exit')])

    expect(output.trimEnd().split('\n').slice(-ending.length)).toEqual(ending)
    expect(exitCode).toBe(code)
  },
)

test('a browser test that passed on its second try is named', () => {
  const report = {
    suites: [{ title: 'a.spec.ts', specs: [{ title: 'races', tests: [{ status: 'flaky' }] }] }],
  }
  expect(summarise(readPlaywright(report), { isCi: true })).toEqual({
    text: 'Passed only when tried again: a.spec.ts > races\n1 passed, 0 failed',
    ok: true,
  })
})
