// `npm test` runs both suites; `npm test -- vitest` or `npm test -- playwright` runs one.
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fail, node } from './commands.mjs'
import { findProgram, installPrograms } from './programs.mjs'
import { setUp } from './set-up.mjs'
import { readPlaywright, readVitest, summarise, withFailure } from './test-results.mjs'

const RUNNERS = {
  vitest: {
    read: readVitest,
    run: (report, filters) =>
      node([
        'node_modules/vitest/vitest.mjs',
        'run',
        '--reporter=default',
        '--reporter=json',
        `--outputFile.json=${report}`,
        ...filters,
      ]),
  },
  playwright: {
    read: readPlaywright,
    run(report, filters) {
      // With no browser the tests are only listed, which reports each one as skipped.
      const mode = findProgram('chromium') ? ['--reporter=list,json'] : ['--list', '--reporter=json']
      const env = { PLAYWRIGHT_JSON_OUTPUT_FILE: report }
      return node(['node_modules/playwright/cli.js', 'test', ...mode, ...filters], { env })
    },
  },
}

function resultsOf(name, filters) {
  const folder = mkdtempSync(join(tmpdir(), 'console-bridge-report-'))
  const report = join(folder, 'report.json')
  try {
    const succeeded = RUNNERS[name].run(report, filters)
    const results = existsSync(report) ? RUNNERS[name].read(JSON.parse(readFileSync(report, 'utf8'))) : []
    return withFailure(results, !succeeded || results.length === 0, `${name} itself (see its output above)`)
  } finally {
    rmSync(folder, { recursive: true })
  }
}

const [only, ...filters] = process.argv.slice(2)
if (only && !Object.hasOwn(RUNNERS, only)) fail('Usage: npm test [-- vitest|playwright [file...]]')

setUp()
installPrograms()
const results = (only ? [only] : Object.keys(RUNNERS)).flatMap((name) => resultsOf(name, filters))
const { text, ok } = summarise(results, { isCi: !['', '0', 'false'].includes(process.env.CI ?? '') })
console.log(`\n${text}`)
process.exitCode = ok ? 0 : 1
