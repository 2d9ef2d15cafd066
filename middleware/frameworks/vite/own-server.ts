import { isAbsolute, relative } from 'node:path'
import type { Connect, DevEnvironment, Environment, LogErrorOptions, Plugin, ViteDevServer } from 'vite'
import { captureReportedErrors, reporting } from '../../../server/capture/reported-errors.js'
import { recordRequestError } from '../../../server/capture/request-error.js'
import { type ConsoleBridgeOptions, resolveOptions } from '../../../server/config/options.js'
import { noteEvaluated } from '../../../server/locations/evaluated.js'
import { patchMethod } from '../../../server/runtime/patch.js'
import { oldVersionOf, versionError } from '../../../server/runtime/versions.js'
import { SCOPE, type Scoped, useHook } from '../../../server/scope/state.js'
import { consoleBridge } from '../express/index.js'
import { createTransform, type Transform } from './locations/transform.js'
import { scriptNameOf } from './script-name.js'
import { watchVite5 } from './vite5.js'

export function bridgeOwnServer(options: ConsoleBridgeOptions): Omit<Plugin, 'name'> {
  // A restart sets the new server up before it closes the old one, maybe with this same plugin.
  const closers = new WeakMap<object, () => void>()
  const transforms = new WeakMap<object, Transform>()
  return {
    configureServer: {
      order: 'pre',
      handler(server) {
        const bridge = consoleBridge({ ...options, root: options.root ?? rootOf(server) })
        if (!resolveOptions(options).enabled) return
        const { middlewares, config } = server
        // Vite 5 brought `warmupRequest`.
        if (!server.environments && !server.warmupRequest) {
          bridge.close()
          throw versionError('vite', oldVersionOf('vite', config.root))
        }
        let watchesErrors = !config.server.middlewareMode
        middlewares.use(function consoleBridge(req, res, next) {
          if (!watchesErrors) watchErrors(server.middlewares)
          watchesErrors = true
          // The app around Vite has a bridge of its own, whose socket a second one would take.
          if ((req as Scoped)[SCOPE]) next()
          else bridge(req, res, next)
        })
        const unwatch = watchReports(server)
        const close = () => {
          unwatch()
          bridge.close()
        }
        if (!server.environments) watchVite5(server, close)
        for (const environment of Object.values(server.environments ?? {})) {
          const forget = noteModules(environment)
          if (environment.config.consumer === 'server') transforms.set(environment, createTransform(server))
          closers.set(environment, () => {
            forget()
            close()
          })
        }
      },
    },
    transform: {
      // Last, when every language has become JavaScript.
      order: 'post',
      handler(code, id) {
        const { environment } = this
        const transform = transforms.get(environment)
        if (!transform || !code.includes('consoleLog') || id.includes('/node_modules/')) return
        if (!('runner' in environment)) warnOfOtherRuntime(environment)
        return transform(this, code, id)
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

/** Takes the errors that a framework catches and prints. Vite's own logger is given the error itself. */
function watchReports({ config: { logger } }: ViteDevServer): () => void {
  const release = useHook('reported errors', captureReportedErrors)
  const undo = patchMethod(logger, 'error', (print, self, args) =>
    reporting((args[1] as LogErrorOptions | undefined)?.error, () => print.apply(self, args)),
  )
  return () => {
    undo()
    release()
  }
}

/** Only an environment that runs its code in Vite's own thread has a `runner`. */
function warnOfOtherRuntime({ name, logger }: Environment): void {
  logger.warnOnce(
    `console-bridge: the environment "${name}" has a runner of its own. If that is in another process or runtime, its entries do not reach the browser.`,
  )
}

/** `ssrLoadModule` and every module runner get their code here, with its source map. */
function noteModules(environment: DevEnvironment): () => void {
  const noted = new Map<string, () => void>()
  const undo = patchMethod(environment, 'fetchModule', async (fetchModule, self, args) => {
    const result: Awaited<ReturnType<DevEnvironment['fetchModule']>> = await fetchModule.apply(self, args)
    if ('code' in result && result.file) {
      const comment = '\n//# sourceURL='
      const name = scriptNameOf(result.id)
      if (name !== result.id) result.code = result.code.replace(comment + result.id, () => comment + name)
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
