// What V8 knows of the code that runs. A loader that compiles in memory, such as ts-node or a test
// runner, leaves its source map nowhere else.

import { LRUCache } from 'lru-cache'
import { connectInspector } from '../runtime/inspector.js'
import { lazily } from '../runtime/lazily.js'
import { v8 } from '../runtime/node.js'
import { freeHeap, heapShare, MB } from './memory.js'
import { toPath } from './stack.js'

interface RunningScript {
  hash: string
  length: number
  lineBreaks: number
  hasSourceUrl: boolean
  /** Its `sourceMappingURL`, outside the heap. */
  mapUrl: Buffer | undefined
}

const scripts = lazily(
  () =>
    new LRUCache<string, RunningScript | false>({
      maxSize: heapShare(8, 128 * MB),
      sizeCalculation: (script, key) => (script ? (script.mapUrl?.length ?? 0) : 0) + key.length * 8 + 1000,
    }),
)

/** The script that runs under the name `file`: the one with this hash, or else the latest. */
export function runningScript(file: string, hash = ''): RunningScript | undefined {
  const key = `${hash} ${file}`
  if (!scripts().has(key)) {
    let wanted: RunningScript | false = false
    listScripts((name, script) => {
      if (name === file && (!hash || hash === script.hash)) wanted = script
      // A listing is slow, so it also notes the scripts that are likely to be asked for next.
      if (name.includes('node_modules') && !script.mapUrl) return
      scripts().set(`${script.hash} ${name}`, script)
      scripts().set(` ${name}`, script)
    })
    if (!scripts().set(key, wanted).has(key)) scripts().set(key, false)
  }
  return scripts().get(key) || undefined
}

function listScripts(take: (file: string, script: RunningScript) => void): void {
  try {
    // Listing copies each script's inline map onto the heap twice. Huge maps sit in V8's large-object
    // space, so its size tells whether the copies would fit.
    const large = v8()
      .getHeapSpaceStatistics()
      .filter((space) => space.space_name.includes('large_object'))
    if (large.reduce((sum, space) => sum + space.space_used_size, 0) * 2 > freeHeap()) return
    const session = connectInspector()
    try {
      session.on('Debugger.scriptParsed', ({ params }) => {
        if (!params.url || params.url.startsWith('node:')) return
        take(toPath(params.url), {
          hash: params.hash,
          length: params.length ?? 0,
          lineBreaks: params.endLine - params.startLine,
          hasSourceUrl: params.hasSourceURL === true,
          mapUrl: params.sourceMapURL ? Buffer.from(params.sourceMapURL) : undefined,
        })
      })
      // The debugger lists all scripts as it starts, and a session in this thread hears of them at once.
      session.post('Debugger.enable')
    } finally {
      session.disconnect()
    }
  } catch {
    // The inspector may be missing, forbidden by the permission model, or partial in another runtime.
  }
}
