// Starts app/server.mjs in a process of its own, where Node's loader and not Vitest's loads the drivers.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import { decodeValues } from '../../../protocol/values.js'
import { parseSite } from '../../../protocol/wire.js'
import { envelopeOf, request } from '../../support/http.js'
import { untilReady } from '../../support/server-process.js'
import { openTab } from '../../support/socket.js'

const APP = join(import.meta.dirname, 'app')

/** Puts the bridge where an installed one is: under node_modules. */
export const bundleBridge = () =>
  build({
    entryPoints: [join(import.meta.dirname, '../../../middleware/index.ts')],
    outfile: join(import.meta.dirname, 'node_modules/.bridge/index.mjs'),
    bundle: true,
    format: 'esm',
    platform: 'node',
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url)" },
  })

/** The `// @name` on the line that an entry points at. */
function markOf(site) {
  const { file, line } = parseSite(site)
  return /\/\/ @(.*)/.exec(readFileSync(join(APP, file), 'utf8').split('\n')[line - 1])?.[1] ?? site
}

/**
 * `files` names the app's files of cases, and `options` are the bridge's. `isLoadedFirst` loads the
 * drivers before the bridge, `isRequired` with `require`, and `isLowest` in their lowest versions.
 */
export async function startApp(settings, node = process.execPath) {
  const child = spawn(node, [join(APP, 'server.mjs'), JSON.stringify(settings)])
  let stderr = ''
  child.stderr.on('data', (chunk) => (stderr += chunk))
  const server = await untilReady('The app', child, child.stdout, ' is open').catch(() => {
    throw new Error(`The app did not start:\n${stderr}`)
  })
  const url = `http://127.0.0.1:${/port (\d+)/.exec(server.log())[1]}`
  const get = (name, n = 0, options = {}) => request(`${url}/${encodeURIComponent(name)}?n=${n}`, options)

  /** Runs these `[name, n]` at once, and returns each one's answer, entries and queries. */
  async function runAll(calls) {
    const responses = await Promise.all(calls.map(([name, n]) => get(name, n)))
    const ids = responses.map((response) => envelopeOf(response)?.ids[0] ?? ['none', 0])
    const tab = await openTab(url)
    await tab.claim(...ids.filter(([, total]) => total > 0).map(([id]) => [id, 0]))
    await tab.values(ids.reduce((sum, [, total]) => sum + total, 0))
    return responses.map(({ text }, at) => {
      const entries = tab.batches().flatMap((batch) => (batch.id === ids[at][0] ? batch.entries : []))
      const queries = entries
        .filter(({ d }) => d)
        .map(({ d, v, s, m }) => {
          const [line, ...values] = decodeValues(structuredClone(v))
          return { ...d, line, values, method: m ?? 'log', mark: s && markOf(s) }
        })
      return { answer: JSON.parse(text), entries, queries }
    })
  }

  return {
    get,
    runAll,
    run: async (name, n) => (await runAll([[name, n]]))[0],
    answerOf: async (name) => JSON.parse((await get(name)).text),
    stderr: () => stderr,
    /** Waits until the app has written this to its terminal. */
    async untilPrinted(text) {
      while (!stderr.includes(text)) await once(child.stderr, 'data')
    },
    stop: server.stop,
  }
}
