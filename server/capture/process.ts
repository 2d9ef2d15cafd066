import type { Method } from '../../protocol/wire.js'
import { sendUnsent } from '../runtime/before-exit.js'
import { patchMethod } from '../runtime/patch.js'
import { state } from '../scope/state.js'
import { noteThrown } from './shown-errors.js'

function report(method: Method, values: unknown[]): void {
  const current = state.storage?.getStore()
  for (const scope of current ? [current] : state.outside) {
    try {
      if (!scope.settings.capture.errors) continue
      // A crash is reported even if its error was shown before, but a listener's copy of it is not.
      if (current && method === 'error') noteThrown(scope, values.at(-1))
      scope.report({ method, values, captured: true })
    } catch (error) {
      scope.settings.output.fault(error)
    }
  }
}

function isFatal(): boolean {
  return process.listenerCount('uncaughtException') === 0 && !process.hasUncaughtExceptionCaptureCallback()
}

/** Forwards crashes and warnings, only ever watching: the process lives or dies as it would have. */
export function captureProcess(): () => void {
  const onWarning = (warning: Error) => report('warn', [warning])
  // A listener that throws the rejection again brings the same error here a second time.
  const recent = new Set<unknown>()
  function onCrash(error: unknown, origin: string): void {
    if (recent.has(error)) return
    if (recent.size === 0) setImmediate(() => recent.clear()).unref()
    recent.add(error)
    // A throw that unwinds past the bridge has left its request's context by now. That request's
    // entries must still come before the error.
    if (origin === 'uncaughtException' && !state.storage?.getStore() && isFatal()) sendUnsent()
    report('error', [origin === 'unhandledRejection' ? 'Uncaught (in promise)' : 'Uncaught', error])
  }

  process.on('warning', onWarning)
  process.on('exit', sendUnsent)
  process.on('uncaughtExceptionMonitor', onCrash)
  // Node skips the monitor when the app listens for rejections, and a listener of our own would
  // keep the process alive where the app has none. So we look on as the event goes by.
  const unpatch = patchMethod(process, 'emit', (emit, self, args) => {
    if (args[0] === 'unhandledRejection' && process.listenerCount(args[0]) > 0) onCrash(args[1], args[0])
    return emit.apply(self, args)
  })
  return () => {
    process.off('warning', onWarning)
    process.off('exit', sendUnsent)
    process.off('uncaughtExceptionMonitor', onCrash)
    unpatch()
  }
}
