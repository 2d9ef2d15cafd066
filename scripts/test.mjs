// `npm test` runs the quick group of test-groups.mjs, and `npm run test:all` every group.
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { fail, run } from './commands.mjs'
import { findProgram, installPrograms, needProgram, pathWith } from './programs.mjs'
import { scenariosForNode24 } from './scenarios.mjs'
import { setUp } from './set-up.mjs'
import { filesOf, GROUPS } from './test-groups.mjs'
import { readPlaywright, readVitest, summarise, withFailure } from './test-results.mjs'

const USAGE = `Usage: npm test [-- vitest|playwright [file...]]
       npm run test:all [-- [vitest|playwright] [--skip ${GROUPS.join('|')}]...]`

const RUNNERS = {
  vitest: {
    read: readVitest,
    command: (report) => ({
      args: [
        'node_modules/vitest/vitest.mjs',
        'run',
        '--reporter=default',
        '--reporter=json',
        `--outputFile.json=${report}`,
      ],
    }),
  },
  playwright: {
    read: readPlaywright,
    command(report) {
      // With no browser the tests are only listed, which reports each one as skipped.
      const mode = findProgram('chromium') ? ['--reporter=list,json'] : ['--list', '--reporter=json']
      return {
        args: ['node_modules/playwright/cli.js', 'test', ...mode],
        env: { PLAYWRIGHT_JSON_OUTPUT_FILE: report },
      }
    },
  },
}

function readArguments() {
  try {
    const { values, positionals } = parseArgs({
      allowPositionals: true,
      options: { all: { type: 'boolean' }, skip: { type: 'string', multiple: true } },
    })
    const [only, ...filters] = positionals
    const { all, skip = [] } = values
    if (only && !Object.hasOwn(RUNNERS, only)) throw new Error(`There is no runner "${only}".`)
    for (const name of skip) if (!GROUPS.includes(name)) throw new Error(`There is no group "${name}".`)
    const groups = (all ? GROUPS : ['quick']).filter((name) => !skip.includes(name))
    return { runners: only ? [only] : Object.keys(RUNNERS), groups, filters }
  } catch (error) {
    fail(`${error.message}\n${USAGE}`)
  }
}

/** One start of a runner for each group that has files for it. Named files run whatever their group. */
function passesOf(runner, { groups, filters }) {
  if (filters.length > 0) {
    const isNamed = (name) => filters.some((filter) => `${filter}/`.includes(`scenarios/${name}/`))
    return [{ runner, group: '', filters, onNode24: scenariosForNode24().some(isNamed) }]
  }
  return groups
    .filter((group) => filesOf(runner, group).include.length > 0)
    .map((group) => ({ runner, group, filters, onNode24: group === 'node24' }))
}

function resultsOf({ runner, group, filters, onNode24 }) {
  const node = onNode24 ? needProgram('node 24') : process.execPath
  if (!node) return [{ name: `${runner}'s scenarios that need Node 24`, outcome: 'skipped' }]
  const folder = mkdtempSync(join(tmpdir(), 'console-bridge-report-'))
  const report = join(folder, 'report.json')
  try {
    const { args, env } = RUNNERS[runner].command(report)
    const succeeded = run(node, [...args, ...filters], {
      env: { ...env, TEST_GROUP: group, PATH: pathWith(node) },
    })
    const results = existsSync(report) ? RUNNERS[runner].read(JSON.parse(readFileSync(report, 'utf8'))) : []
    return withFailure(results, !succeeded || results.length === 0, `${runner} itself (see its output above)`)
  } finally {
    rmSync(folder, { recursive: true })
  }
}

const request = readArguments()
setUp()
installPrograms()
const results = request.runners.flatMap((runner) => passesOf(runner, request)).flatMap(resultsOf)
const { text, ok } = summarise(results, { isCi: !['', '0', 'false'].includes(process.env.CI ?? '') })
console.log(`\n${text}`)
process.exitCode = ok ? 0 : 1
