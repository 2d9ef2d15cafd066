// Vite 5 has no environments: one module graph serves the server's code, and runs it in its own way.
import type { ViteDevServer } from 'vite'
import { noteEvaluated } from '../../../server/locations/evaluated.js'
import { patchMethod } from '../../../server/runtime/patch.js'

/** The lines that `new AsyncFunction` puts before its body. */
const HEADER_LINES = 2

/** Notes each module that `ssrLoadModule` is about to run, and calls `onClose` with the server's end. */
export function watchVite5(server: ViteDevServer, onClose: () => void): void {
  const { moduleGraph, pluginContainer } = server
  const noted = new Map<string, () => void>()
  patchMethod(server, 'ssrTransform', async (ssrTransform, self, args) => {
    const result: Awaited<ReturnType<ViteDevServer['ssrTransform']>> = await ssrTransform.apply(self, args)
    const { id, file } = moduleGraph.urlToModuleMap.get(args[2] as string) ?? {}
    // V8 ignores a script's name that has a space, and this Vite does not encode it.
    if (!result?.map || !id || !file || /\s/.test(id)) return result
    const map = { ...result.map, mappings: ';'.repeat(HEADER_LINES) + result.map.mappings }
    const data = Buffer.from(JSON.stringify(map)).toString('base64')
    // The text that Vite will evaluate. The comments are in parts, or tools would take them for ours.
    const comments = [`sourceURL=${id}`, `sourceMappingURL=data:application/json;base64,${data}`]
    const code = [`"use strict";${result.code}`, ...comments].join('\n//# ')
    noted.set(id, noteEvaluated({ file, code, offset: HEADER_LINES }))
    return result
  })
  // `closeBundle` does not say which server is closing, and during a restart there are two.
  patchMethod(pluginContainer, 'close', (close, self, args) => {
    for (const forget of noted.values()) forget()
    onClose()
    return close.apply(self, args)
  })
}
