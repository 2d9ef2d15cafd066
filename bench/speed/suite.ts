// Takes every measurement on the Node that runs it.
import { writeFileSync } from 'node:fs'
import { inBrowser } from './browser.js'
import { importTime } from './import-time.js'
import { oneCall, scaling } from './in-process.js'
import { streamedPage } from './streamed-page.js'
import { tabScaling } from './tabs.js'
import { throughput } from './throughput.js'
import { resident, sustained } from './unread.js'

async function step<T>(name: string, measure: () => Promise<T>): Promise<T> {
  console.error(`Node ${process.versions.node}: ${name}`)
  return measure()
}

const [output, launch] = process.argv.slice(2) as [string, string]

const results = {
  node: process.versions.node,
  throughput: await step('requests a second', throughput),
  sustained: await step('sustained load', sustained),
  resident: await step('resident memory', resident),
  import: await step('import', importTime),
  tabs: await step('many tabs', tabScaling),
  call: await step('one call', oneCall),
  scaling: await step('scaling', scaling),
  page: await step('a streamed page', streamedPage),
  browser: await step('in the browser', () => inBrowser(JSON.parse(launch))),
}
writeFileSync(output, JSON.stringify(results))

export type Results = typeof results
