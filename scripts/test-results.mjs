// Reads vitest's and Playwright's JSON reports into one shape, a list of `{ name, outcome }`.
import { relative } from 'node:path'
import { ROOT } from './commands.mjs'

export function readVitest(report) {
  return report.testResults.flatMap(({ name, status, assertionResults }) => {
    const file = relative(ROOT, name)
    const results = assertionResults.map(({ fullName, status }) => ({
      name: `${file} > ${fullName}`,
      outcome: status === 'passed' || status === 'failed' ? status : 'skipped',
    }))
    // A file that cannot be loaded fails with no failed test in it.
    return withFailure(results, status === 'failed', file)
  })
}

const PLAYWRIGHT_OUTCOMES = { expected: 'passed', skipped: 'skipped' }

export function readPlaywright({ suites = [], specs = [] }, titles = []) {
  const own = specs.flatMap(({ title, tests }) =>
    tests.map(({ status }) => ({
      name: [...titles, title].join(' > '),
      outcome: PLAYWRIGHT_OUTCOMES[status] ?? 'failed',
    })),
  )
  return [...own, ...suites.flatMap((suite) => readPlaywright(suite, [...titles, suite.title]))]
}

/** Makes sure that a failure counts even when no test owns it. */
export function withFailure(results, hasFailed, name) {
  const isCounted = results.some(({ outcome }) => outcome === 'failed')
  return hasFailed && !isCounted ? [...results, { name, outcome: 'failed' }] : results
}

/** The run's last lines. Under CI a skip is a failure, because nobody is there to read of it. */
export function summarise(results, { isCi }) {
  const named = (wanted) => results.filter(({ outcome }) => outcome === wanted).map(({ name }) => name)
  const [passed, failed, skipped] = ['passed', 'failed', 'skipped'].map(named)
  const failures = failed.length + (isCi ? skipped.length : 0)
  const skips = !isCi && skipped.length > 0 ? `, ${skipped.length} skipped` : ''
  const lines = [
    ...skipped.map((name) => `${isCi ? 'Skipped, which fails under CI' : 'Skipped'}: ${name}`),
    ...failed.map((name) => `Failed: ${name}`),
    `${passed.length} passed, ${failures} failed${skips}`,
  ]
  return { text: lines.join('\n'), ok: failures === 0 }
}
