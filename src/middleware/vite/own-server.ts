import { isAbsolute, relative } from 'node:path'
import type { Connect, DevEnvironment, Plugin, ViteDevServer } from 'vite'
import { recordRequestError } from '../../server/capture/request-error.js'
import { noteEvaluated } from '../../server/locations/evaluated.js'
import { type ConsoleBridgeOptions, resolveOptions } from '../../server/options.js'
import { patchMethod } from '../../server/patch.js'
import { SCOPE, type Scoped } from '../../server/state.js'
import { consoleBridge } from '../connect.js'

export function bridgeOwnServer(options: ConsoleBridgeOptions): Omit<Plugin, 'name'> {
  // A restart sets the new server up before it closes the old one, maybe with this same plugin.
  const closers = new WeakMap<object, () => void>()
  return {
    configureServer: {
      order: 'pre',
      handler(server) {
        const bridge = consoleBridge({ ...options, root: options.root ?? rootOf(server) })
        if (!resolveOptions(options).enabled) return
        const { middlewares, config } = server
        let watchesErrors = !config.server.middlewareMode
        middlewares.use(function consoleBridge(req, res, next) {
          if (!watchesErrors) watchErrors(server.middlewares)
          watchesErrors = true
          // The app around Vite has a bridge of its own, whose socket a second one would take.
          if ((req as Scoped)[SCOPE]) next()
          else bridge(req, res, next)
        })
        for (const environment of Object.values(server.environments)) {
          const forget = noteModules(environment)
          closers.set(environment, () => {
            forget()
            bridge.close()
          })
        }
      },
    },
    closeBundle() {
      closers.get(this.environment)?.()
    },
  }
}

/** The working folder, as for any bridge, unless Vite's project is elsewhere. */
function rootOf({ config: { root } }: ViteDevServer): string {
  const path = relative(process.cwd(), root)
  return path.startsWith('..') || isAbsolute(path) ? root : process.cwd()
}

/** In middleware mode, Vite's last handler keeps an error from the app around it. */
function watchErrors({ stack }: Connect.Server): void {
  const handle: Connect.ErrorHandleFunction = (error, req, _res, next) => {
    recordRequestError(error, req)
    next(error)
  }
  const last = stack.findLastIndex((layer) => typeof layer.handle === 'function' && layer.handle.length === 4)
  if (last >= 0) stack.splice(last, 0, { route: '', handle })
}

/** `ssrLoadModule` and every module runner get their code here, with its source map. */
function noteModules(environment: DevEnvironment): () => void {
  const noted = new Map<string, () => void>()
  const undo = patchMethod(environment, 'fetchModule', async (fetchModule, self, args) => {
    const result: Awaited<ReturnType<DevEnvironment['fetchModule']>> = await fetchModule.apply(self, args)
    if ('code' in result && result.file) {
      const { startOffset: offset = 0 } = (args[2] ?? {}) as { startOffset?: number }
      noted.set(result.id, noteEvaluated({ file: result.file, code: result.code, offset }))
    }
    return result
  })
  return () => {
    undo()
    for (const forget of noted.values()) forget()
  }
}
