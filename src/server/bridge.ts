import { AsyncLocalStorage } from 'node:async_hooks'
import type { IncomingMessage } from 'node:http'
import { Access } from './access/access.js'
import { isBrowser } from './caller.js'
import { captureChildProcesses } from './capture/child-process.js'
import { captureConsole } from './capture/console.js'
import { captureHttp } from './capture/http.js'
import { capturePino } from './capture/pino.js'
import { captureProcess } from './capture/process.js'
import { Hub } from './delivery/hub.js'
import { Polls } from './delivery/polls.js'
import { Sockets } from './delivery/sockets.js'
import type { Capture, Options } from './options.js'
import { OutsideScope } from './outside-scope.js'
import type { Scope } from './scope.js'
import { createSettings, type Settings } from './settings.js'
import { state, useHook } from './state.js'

const CAPTURES: Record<keyof Capture, () => () => void> = {
  errors: captureProcess,
  console: captureConsole,
  pino: capturePino,
  http: captureHttp,
  childProcess: captureChildProcesses,
}

/** The parts of one bridge that is on, whichever framework it serves. */
export class Bridge {
  readonly settings: Settings
  readonly access: Access
  readonly hub: Hub
  readonly sockets: Sockets
  readonly polls: Polls
  /** Takes the entries that belong to no request, or to one that is not collected. */
  readonly outside: Scope
  readonly storage: AsyncLocalStorage<Scope>
  closed = false
  private readonly undos: (() => void)[] = []

  constructor(options: Options) {
    const settings = createSettings(options)
    this.settings = settings
    this.access = new Access(settings)
    this.hub = new Hub(settings)
    this.sockets = new Sockets(this.hub, settings)
    this.polls = new Polls(this.hub)
    this.outside = new OutsideScope(settings, this.hub)
    state.storage ??= new AsyncLocalStorage()
    this.storage = state.storage
    state.outside.push(this.outside)

    for (const [name, install] of Object.entries(CAPTURES)) {
      if (settings.capture[name as keyof Capture]) this.onClose(useHook(name, install))
    }
  }

  /** Tells the developer, once, why a browser sees nothing. */
  turnAway(req: IncomingMessage, refusal: string): void {
    const { production, output } = this.settings
    if (production || !isBrowser(req)) return
    output.noticeOnce('refusal', `a browser's request gets no logs, because ${refusal}`)
  }

  onClose(undo: () => void): void {
    this.undos.push(undo)
  }

  close(): void {
    if (this.closed) return
    this.closed = true
    for (const undo of this.undos.reverse()) undo()
    this.sockets.end()
    this.polls.close()
    this.hub.close()
    state.outside.splice(state.outside.indexOf(this.outside), 1)
    if (state.outside.length > 0) return
    this.storage.disable()
    state.storage = undefined
  }
}
