import { LRUCache } from 'lru-cache'
import type { PluginApi, PluginRequest } from '../../server/plugin-api.js'
import { browserOf } from './browser.js'
import type { KeptFrame } from './frames/kept-frame.js'
import { Locals } from './frames/locals.js'
import { Pauses } from './frames/pauses.js'
import { Debugger } from './inspector/debugger.js'
import { ProbeSet } from './lines/probe-set.js'

const MAX_BROWSERS = 20

/** The parts of the plugin, for one bridge. */
export class Probes {
  readonly pauses: Pauses
  private readonly locals: Locals | undefined
  private readonly sets = new LRUCache<string, ProbeSet>({ max: MAX_BROWSERS, dispose: (set) => set.close() })
  private started: Debugger | undefined

  constructor(
    private readonly api: PluginApi,
    wantsLocals: boolean,
  ) {
    this.pauses = new Pauses(api, this.debugger)
    this.locals = wantsLocals ? new Locals(api, this.debugger) : undefined
    api.onRequest((request) => this.onRequest(request))
    api.onPause((request) => this.pauses.hold(request, browserOf(request))?.finally(() => this.rest()))
    api.onClose(() => this.close())
  }

  /** Starts V8's debugger when it is first needed. Throws a `Mistake` where there is none. */
  readonly debugger = (): Debugger => {
    this.started ??= new Debugger(this.api)
    return this.started
  }

  /** A browser's probes. Ask only for one that is signed in. */
  setOf(browser: string): ProbeSet {
    const set = this.sets.get(browser) ?? new ProbeSet(this.api, browser, this.debugger)
    this.sets.set(browser, set)
    return set
  }

  /** The frame of the browser's paused request, or else of its last error. */
  frameOf(browser: string): KeptFrame | undefined {
    return this.pauses.isHolding(browser) ? this.pauses.frameOf(browser) : this.locals?.frameOf(browser)
  }

  /** Stops the debugger if nothing needs it, since it slows the app a little. */
  rest(): void {
    if (this.locals?.isOn || [...this.sets.values()].some((set) => !set.isEmpty)) return
    this.started?.close()
    this.started = undefined
  }

  private onRequest(request: PluginRequest): void {
    this.locals?.onRequest(request)
    const browser = browserOf(request)
    // Checking a sign-in takes a hash, which most requests of a browser with no probes are spared.
    if (this.sets.peek(browser)?.isIdle || !request.isSignedIn) return
    this.setOf(browser).onRequest(request)
  }

  private close(): void {
    this.pauses.close()
    this.locals?.close()
    this.sets.clear()
    this.rest()
  }
}
