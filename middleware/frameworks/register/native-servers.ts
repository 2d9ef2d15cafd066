import { IS_BUN, IS_DENO } from '../../../server/runtime/engine.js'
import { patchMethod } from '../../../server/runtime/patch.js'
import { notice } from './lazy-bridge.js'

/**
 * The servers of Bun and Deno do not inherit from the class that `register` hooks, so this says so when the
 * first one starts. Bun's `node:http` goes through `Bun.serve` too. Returns the undo.
 */
export function noticeNativeServers(): () => void {
  if (!IS_BUN && !IS_DENO) return () => {}
  const runtime = Reflect.get(globalThis, IS_BUN ? 'Bun' : 'Deno')
  const unpatch = patchMethod(runtime, 'serve', (serve, self, args) => {
    unpatch()
    const missed = IS_BUN ? "Bun's servers" : 'Deno.serve'
    notice(`"run" and "register" cannot bridge ${missed}. Mount the bridge in the app: see docs/setup.md.`)
    return serve.apply(self, args)
  })
  return unpatch
}
