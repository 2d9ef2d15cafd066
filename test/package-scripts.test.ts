// Runs the real `npm test` script over a few made-up tests, in a copy of the checkout.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { text } from 'node:stream/consumers'
import { describe, expect, onTestFinished, test } from 'vitest'
import { copyCheckout, USER_ENV } from './support/checkout.js'
import { needProgram } from './support/programs.js'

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
      'Skipped: e2e/main-job.spec.ts > needs nginx',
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
    ending: ['Failed: test/a.test.ts', 'Failed: e2e/main-job.spec.ts > breaks', '1 passed, 2 failed'],
  },
}

/** A copy of the checkout whose only tests are among `files`. */
function checkoutWith(files) {
  const folder = mkdtempSync(join(tmpdir(), 'console-bridge-scripts-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  const cwd = copyCheckout(folder, { without: /\.(?:test|spec)\.ts$|^test.scenarios./ })
  const manifest = JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'))
  const programs = readFileSync(join(cwd, 'scripts/programs.mjs'), 'utf8')
  // The made-up tests need neither the build nor a browser or server.
  const stubs = {
    'package.json': JSON.stringify({ ...manifest, scripts: { build: 'node -e 0' } }),
    'scripts/build-assets.mjs': 'export default () => {}',
    'scripts/real-programs.mjs': programs,
    'scripts/programs.mjs': `export { needProgram, pathWith } from './real-programs.mjs'
      export const findProgram = () => true, installPrograms = () => {}`,
  }
  for (const [file, content] of Object.entries({ ...stubs, ...files })) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true })
    writeFileSync(join(cwd, file), content)
  }
  return cwd
}

async function runScript(cwd, args, env) {
  const options = { cwd, env: { ...USER_ENV, CI: '', ...env }, stdio: ['ignore', 'pipe', 'ignore'] }
  const child = spawn(process.execPath, ['scripts/test.mjs', ...args], options)
  const [output, [exitCode]] = await Promise.all([text(child.stdout), once(child, 'exit')])
  return { lines: output.trimEnd().split('\n'), exitCode }
}

test.each(Object.entries(RUNS))(
  'npm test %s',
  { timeout: 120_000 },
  async (_, { env, unit, browser, code, ending }) => {
    const cwd = checkoutWith({ 'test/a.test.ts': unit, 'e2e/main-job.spec.ts': browser })
    const { lines, exitCode } = await runScript(cwd, [], env)
    expect(lines.slice(-ending.length)).toEqual(ending)
    expect(exitCode).toBe(code)
  },
)

test('under CI, a failed test is not tried again', { timeout: 120_000 }, async () => {
  const failing = (name) => `import { appendFileSync } from 'node:fs'
    test('breaks', () => {
      appendFileSync('tries', '${name};')
      throw new Error('broken')
    })`
  const cwd = checkoutWith({
    'test/a.test.ts': VITEST + failing('unit'),
    'e2e/main-job.spec.ts': PLAYWRIGHT + failing('browser'),
  })
  await runScript(cwd, [], { CI: 'true' })
  expect(readFileSync(join(cwd, 'tries'), 'utf8')).toBe('unit;browser;')
})

describe.skipIf(!needProgram('node 24'))('groups', { timeout: 300_000 }, () => {
  const HERE = Number.parseInt(process.versions.node, 10)
  const noting = (name) => `import { appendFileSync } from 'node:fs'
    test('notes', () => appendFileSync('ran', '${name} on ' + Number.parseInt(process.versions.node) + '\\n'))`
  const scenario = (name, manifest) => ({
    [`test/scenarios/${name}/package.json`]: JSON.stringify({ type: 'module', ...manifest }),
    [`test/scenarios/${name}/package-lock.json`]: '{ "lockfileVersion": 3, "packages": { "": {} } }',
    [`test/scenarios/${name}/a.test.ts`]: VITEST + noting(`${name} test`),
    [`test/scenarios/${name}/a.spec.ts`]: PLAYWRIGHT + noting(`${name} spec`),
  })
  const scripts = { postinstall: 'node -p process.version > built' }
  const FILES = {
    'test/a.test.ts': VITEST + noting('quick test'),
    'e2e/main-job.spec.ts': PLAYWRIGHT + noting('quick spec'),
    'e2e/other.spec.ts': PLAYWRIGHT + noting('slow spec'),
    ...scenario('plain', { scripts }),
    ...scenario('modern', { scripts, engines: { node: '>=24' }, allowScripts: {} }),
  }

  async function ranBy(cwd, ...args) {
    writeFileSync(join(cwd, 'ran'), '')
    const { lines, exitCode } = await runScript(cwd, args)
    expect(exitCode, lines.join('\n')).toBe(0)
    return readFileSync(join(cwd, 'ran'), 'utf8').trimEnd().split('\n').sort()
  }

  test('npm test and test:all without the quick group run each file once, on its Node', async () => {
    const cwd = checkoutWith(FILES)
    expect(await ranBy(cwd)).toEqual([`quick spec on ${HERE}`, `quick test on ${HERE}`])
    expect(await ranBy(cwd, '--all', '--skip', 'quick')).toEqual([
      'modern spec on 24',
      'modern test on 24',
      `plain spec on ${HERE}`,
      `plain test on ${HERE}`,
      `slow spec on ${HERE}`,
    ])
    expect(readFileSync(join(cwd, 'test/scenarios/modern/built'), 'utf8')).toMatch(/^v24\./)
    expect(existsSync(join(cwd, 'test/scenarios/plain/built'))).toBe(false)
  })

  test('a named file runs whatever its group', async () => {
    const ran = await ranBy(checkoutWith(FILES), 'vitest', 'test/scenarios/modern')
    expect(ran).toEqual(['modern test on 24'])
  })
})
