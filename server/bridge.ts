import { AsyncLocalStorage } from 'node:async_hooks'
import { Access } from './access/access.js'
import { captureChildProcesses } from './capture/child-process.js'
import { captureConsole } from './capture/console.js'
import { captureHttp } from './capture/http.js'
import { capturePino } from './capture/pino.js'
import { captureProcess } from './capture/process.js'
import { captureSql } from './capture/sql/index.js'
import type { Capture, Options } from './config/options.js'
import { createSettings, type Settings } from './config/settings.js'
import { Dispatcher } from './delivery/dispatcher.js'
import { Polls } from './delivery/polls.js'
import { Sockets } from './delivery/sockets.js'
import { isBrowser } from './request/browser.js'
import type { RequestInfo } from './request/request-info.js'
import { IS_DENO } from './runtime/engine.js'
import { OutsideScope } from './scope/outside-scope.js'
import type { Scope } from './scope/scope.js'
import { state, useHook } from './scope/state.js'

const CAPTURES: Record<keyof Capture, () => () => void> = {
  errors: captureProcess,
  console: captureConsole,
  pino: capturePino,
  http: captureHttp,
  childProcess: captureChildProcesses,
  sql: captureSql,
}

/** The parts of one bridge that is on, whichever framework it serves. */
export class Bridge {
  readonly settings: Settings
  readonly access: Access
  readonly dispatcher: Dispatcher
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
    this.dispatcher = new Dispatcher(settings)
    this.sockets = new Sockets(this.dispatcher, settings)
    this.polls = new Polls(this.dispatcher)
    this.outside = new OutsideScope(settings, this.dispatcher)
    state.storage ??= new AsyncLocalStorage()
    this.storage = state.storage
    state.outside.push(this.outside)

    for (const [name, install] of Object.entries(CAPTURES)) {
      if (settings.capture[name as keyof Capture]) this.onClose(useHook(name, install))
    }
    if (IS_DENO && settings.capture.http) {
      settings.output.notice('on Deno, "capture.http" records node:http but not fetch. Use consoleLog.span.')
    }
  }

  /** Tells the developer, once, why a browser sees nothing. */
  turnAway(request: RequestInfo, refusal: string): void {
    const { production, output } = this.settings
    if (production || !isBrowser(request)) return
    output.noticeOnce('refusal', `a browser's request gets no logs, because ${refusal}`)
  }

  onClose(undo: () => void): void {
    this.undos.push(undo)
  }

  close(): void {
    if (this.closed) return
    this.closed = true
    for (const undo of this.undos.reverse()) undo()
    this.sockets.close()
    this.polls.close()
    this.dispatcher.close()
    state.outside.splice(state.outside.indexOf(this.outside), 1)
    if (state.outside.length > 0) return
    this.storage.disable()
    state.storage = undefined
  }
}
