// Every test file is in exactly one group:
//   quick    what `npm test` runs, in about five minutes on two cores
//   slow     what only `npm run test:all` runs: scenarios, other servers and browsers, long waits
//   node24   the scenarios whose package.json asks for a Node newer than 20
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { SCENARIOS, scenariosForNode24 } from './scenarios.mjs'

export const GROUPS = ['quick', 'slow', 'node24']

const UNIT_AND_HTTP = '{cli,client,middleware,plugins,protocol,server,test}/**/*.test.ts'

/** A new Vitest file is quick unless it is listed here or is in a scenario. */
const SLOW_VITEST = [
  'test/*-heap.test.ts',
  'test/{cli,package,package-git,package-scripts,shell-cli}.test.ts',
  'test/{locations-toolchains,vite,vite-locations}.test.ts',
  'test/{nginx,proxies,redis,redis-processes}.test.ts',
  'test/{fuzz,probes-loaders,probes-harmless}.test.ts',
]

/** A new Playwright file is slow unless it is listed here. */
const QUICK_PLAYWRIGHT = ['e2e/{main-job,delivery,errors,package,pages,redirects,source-links}.spec.ts']

/** The globs of a runner's files in one group. With no group, as under `npx vitest`, those of all. */
export function filesOf(runner, group = process.env.TEST_GROUP) {
  const suffix = runner === 'vitest' ? 'test' : 'spec'
  const inScenario = (name) => `test/scenarios/${name}/*.${suffix}.ts`
  const hasFiles = (name) => readdirSync(join(SCENARIOS, name)).some((file) => file.endsWith(`.${suffix}.ts`))
  const scenarios = `test/scenarios/**/*.${suffix}.ts`
  const node24 = scenariosForNode24().filter(hasFiles).map(inScenario)
  const all = runner === 'vitest' ? [UNIT_AND_HTTP] : ['e2e/**/*.spec.ts', scenarios]
  const groups =
    runner === 'vitest'
      ? { quick: [all, [...SLOW_VITEST, scenarios]], slow: [[...SLOW_VITEST, scenarios], node24] }
      : { quick: [QUICK_PLAYWRIGHT, []], slow: [all, [...QUICK_PLAYWRIGHT, ...node24]] }
  const [include, exclude] = group ? { ...groups, node24: [node24, []] }[group] : [all, []]
  return { include, exclude: [...exclude, '**/node_modules/**', '**/test-results/**'] }
}
