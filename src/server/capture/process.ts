import type { Method } from '../../protocol/wire.js'
import { patchMethod } from '../patch.js'
import { state } from '../state.js'

function report(method: Method, values: unknown[]): void {
  const current = state.storage?.getStore()
  for (const scope of current ? [current] : state.outside) {
    try {
      if (scope.settings.capture.errors) scope.report({ method, values, captured: true })
    } catch (error) {
      scope.settings.output.fault(error)
    }
  }
}

/** Forwards crashes and warnings, only ever watching: the process lives or dies as it would have. */
export function captureProcess(): () => void {
  const onWarning = (warning: Error) => report('warn', [warning])
  const onCrash = (error: unknown, origin: string) =>
    report('error', [origin === 'unhandledRejection' ? 'Uncaught (in promise)' : 'Uncaught', error])

  process.on('warning', onWarning)
  process.on('uncaughtExceptionMonitor', onCrash)
  // Node skips the monitor when the app listens for rejections, and a listener of our own would
  // keep the process alive where the app has none. So we look on as the event goes by.
  const unpatch = patchMethod(process, 'emit', (emit, self, args) => {
    if (args[0] === 'unhandledRejection' && process.listenerCount(args[0]) > 0) onCrash(args[1], args[0])
    return emit.apply(self, args)
  })
  return () => {
    process.off('warning', onWarning)
    process.off('uncaughtExceptionMonitor', onCrash)
    unpatch()
  }
}
