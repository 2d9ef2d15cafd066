// A bridge in front of the server meets a request before Express does, so there is no `req.app` yet.
// Nor need the app be the server's listener: socket.io, for one, hides it in a closure.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Bridge } from '../../../server/bridge.js'
import { SCOPE, type Scoped } from '../../../server/scope/state.js'
import { ConnectErrors } from '../express/connect-errors.js'
import { ExpressErrors } from '../express/express-errors.js'

/** Returns what to call with each request, to have the errors of Express and Connect apps reported. */
export function watchUnmounted(bridge: Bridge): (req: IncomingMessage & Scoped, res: ServerResponse) => void {
  const express = new ExpressErrors(bridge)
  const connect = new ConnectErrors(bridge)

  // Express 4 and 5 both set `res.locals` just after `req.app`, and before any of the app's code.
  const trap: PropertyDescriptor = {
    configurable: true,
    get: () => undefined,
    set(this: ServerResponse, value: unknown) {
      Reflect.defineProperty(this, 'locals', { value, configurable: true, enumerable: true, writable: true })
      express.watch(this.req)
    },
  }

  return (req, res) => {
    if (!req[SCOPE]) return
    try {
      connect.watchServerOf(req)
      if (!('locals' in res)) Reflect.defineProperty(res, 'locals', trap)
    } catch (error) {
      bridge.settings.output.fault(error)
    }
  }
}
