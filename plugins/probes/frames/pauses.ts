// `await consoleLog.pause()`
import type { PluginApi, PluginRequest } from '../../../server/plugin-api.js'
import type { Debugger } from '../inspector/debugger.js'
import { Mistake } from '../inspector/mistake.js'
import type { KeptFrame } from './kept-frame.js'
import { type AppStack, Pauser } from './pauser.js'

const HOLD_MS = 5 * 60_000
/** A browser opens six connections to a server, and `resume()` needs one of them. */
const MAX_HELD = 4

interface Held {
  browser: string
  title: string
  frame: KeptFrame | undefined
  release(): void
}

/** The requests that wait at `consoleLog.pause()`. Each waits on a promise, so the process goes on. */
export class Pauses {
  /** Oldest first. */
  private readonly held = new Set<Held>()

  constructor(
    private readonly api: PluginApi,
    private readonly v8: () => Debugger,
  ) {}

  /** Must be called from inside the app's call of `pause`. */
  hold(request: PluginRequest, browser: string): Promise<void> | undefined {
    if (!request.isSignedIn) {
      this.api.notice(
        `consoleLog.pause() holds only a browser that has signed in, at ${request.origin}${request.base}/login`,
        'pause',
      )
      return undefined
    }
    let isOver = false
    let held: Held | undefined
    // With no response left to wait for, nothing would tell that the tab has closed.
    request.onEnd(() => {
      isOver = true
      held?.release()
    })
    const skip = (why: string) => void request.log.warn(`consoleLog.pause() went on at once. ${why}`)
    if (isOver) return skip('The response has ended.')
    if (this.heldBy(browser).length >= MAX_HELD)
      return skip(`${MAX_HELD} requests of this browser are paused already.`)
    let stack: AppStack | undefined
    try {
      stack = this.callerStack()
    } catch (error) {
      if (error instanceof Mistake) return skip(error.message)
      throw error
    }
    const log = this.announce(request, stack)

    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        log.warn('Resumed, after five minutes.')
        release()
      }, HOLD_MS).unref()
      const release = () => {
        clearTimeout(timer)
        if (held) this.held.delete(held)
        // The request's end listener would keep the frame alive.
        held = stack = undefined
        resolve()
      }
      held = { browser, title: `${request.method} ${request.url}`, frame: stack?.kept, release }
      this.held.add(held)
    })
  }

  isHolding(browser: string): boolean {
    return this.heldBy(browser).length > 0
  }

  /** The frame of the request that paused last. */
  frameOf(browser: string): KeptFrame | undefined {
    const frame = this.heldBy(browser).at(-1)?.frame
    if (frame) return frame
    throw new Mistake("The paused request's frame could not be read, as happens beside a real debugger.")
  }

  /** Lets the request that paused last go on. */
  resume(browser: string): string {
    const held = this.heldBy(browser).at(-1)
    if (!held) throw new Mistake('No request of this browser is paused.')
    held.release()
    return `Resumed ${held.title}`
  }

  close(): void {
    for (const held of this.held) held.release()
  }

  private heldBy(browser: string): Held[] {
    return [...this.held].filter((held) => held.browser === browser)
  }

  private announce(request: PluginRequest, stack: AppStack | undefined) {
    const top = stack?.frames[0]
    const log = top ? request.log.at(top.file, top.line, top.column) : request.log
    if (top)
      log.warn(
        'Paused. Look around with consoleBridge.frame(code), and go on with consoleBridge.resume().',
        top.variables,
      )
    else if (this.api.isInspectorOpen())
      log.warn(
        'Paused. Its variables are left to the debugger, whose port is open. Go on with consoleBridge.resume().',
      )
    else log.warn('Paused, outside the files of the app. Go on with consoleBridge.resume().')
    return log
  }

  private callerStack(): AppStack | undefined {
    const { scripts } = this.v8()
    if (this.api.isInspectorOpen()) return undefined
    let stack: AppStack | undefined
    const pauser = new Pauser(this.api, scripts, (pause, reader) => {
      stack ??= reader.readStack(pause)
    })
    try {
      pauser.connection.ask('Debugger.pause')
    } finally {
      pauser.close()
    }
    return stack
  }
}
