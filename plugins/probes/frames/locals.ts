// `probes({ locals: true })`
import type { Runtime } from 'node:inspector'
import { LRUCache } from 'lru-cache'
import type { FrameVariables } from '../../../protocol/wire.js'
import type { PluginApi, PluginRequest } from '../../../server/plugin-api.js'
import { isError } from '../../running-code/ending.js'
import { browserOf } from '../browser.js'
import type { Debugger } from '../inspector/debugger.js'
import type { KeptFrame } from './kept-frame.js'
import type { Pause, Pauser } from './pauser.js'
import { ThrowWatch } from './throw-watch.js'

/** For each request. The oldest go first, since the one that ends a request comes last. */
const MAX_THROWN = 10
const MAX_KEPT_FRAMES = 20
const KEPT_FRAME_MS = 10 * 60_000
const SWEEP_MS = 60_000

interface Thrown {
  variables: FrameVariables[]
  kept: KeptFrame
  /** Whether the app's own code threw it. */
  isOwn: boolean
  isShown: boolean
}

/** Notes the app's variables at each throw of a request, and shows them with the error. */
export class Locals {
  private readonly watch: ThrowWatch
  private readonly thrown = new WeakMap<PluginRequest, Map<unknown, Thrown>>()
  /** The frame of each browser's last error. */
  private readonly frames = new LRUCache<string, KeptFrame>({ max: MAX_KEPT_FRAMES, ttl: KEPT_FRAME_MS })
  /** Not `ttlAutopurge`: its timers would be set in a request's async context, and keep that request alive. */
  private readonly sweeper = setInterval(() => this.frames.purgeStale(), SWEEP_MS).unref()

  constructor(
    private readonly api: PluginApi,
    v8: () => Debugger,
  ) {
    this.watch = new ThrowWatch(api, v8, (request, pause, pauser) => this.onThrow(request, pause, pauser))
    api.onError((error, request) => this.onShown(error, request))
  }

  get isOn(): boolean {
    return this.watch.isOn
  }

  onRequest(request: PluginRequest): void {
    this.watch.onRequest(request)
  }

  frameOf(browser: string): KeptFrame | undefined {
    return this.frames.get(browser)
  }

  close(): void {
    this.watch.stop()
    clearInterval(this.sweeper)
    this.frames.clear()
  }

  private onThrow(request: PluginRequest, pause: Pause, pauser: Pauser): void {
    const [error] = pauser.fetch([pause.data as Runtime.RemoteObject])
    // A rethrow pauses again, further from the cause.
    if (this.thrown.get(request)?.has(error)) return
    const stack = pauser.readStack(pause)
    if (!stack) return
    // Copied now, since the app goes on and may change them before the error is shown.
    const variables = stack.frames.map(({ name, file, line, column, variables }) => ({
      name,
      s: `${file}:${line}:${column}`,
      v: this.api.encode(variables),
    }))
    const thrown = this.thrownBy(request)
    thrown.set(error, { variables, kept: stack.kept, isOwn: stack.isOnTop, isShown: false })
    if (thrown.size > MAX_THROWN) thrown.delete(thrown.keys().next().value)
  }

  private thrownBy(request: PluginRequest): Map<unknown, Thrown> {
    let thrown = this.thrown.get(request)
    if (!thrown) {
      thrown = new Map()
      this.thrown.set(request, thrown)
      // A turn later, since a logger may report the error as the response finishes.
      request.onEnd(() => setImmediate(() => this.reportCaught(request)))
    }
    return thrown
  }

  private onShown(error: unknown, request: PluginRequest): FrameVariables[] | undefined {
    const thrown = this.thrown.get(request)?.get(error)
    if (!thrown) {
      if (!request.isSignedIn)
        this.api.notice(
          `an error's variables are shown only to a browser that has signed in, at ${request.origin}${request.base}/login`,
          'locals',
        )
      return undefined
    }
    thrown.isShown = true
    this.frames.set(browserOf(request), thrown.kept)
    return thrown.variables
  }

  private reportCaught(request: PluginRequest): void {
    const all = [...(this.thrown.get(request) ?? [])]
    const shown = all.findLast(([, { isShown }]) => isShown)
    // Frameworks throw other values to steer, as for a redirect.
    for (const [error, thrown] of all)
      if (thrown.isOwn && !thrown.isShown && isError(error)) request.report(error, 'caught')
    // An error that was reported matters more than one that was caught.
    if (shown && this.frames.has(browserOf(request))) this.frames.set(browserOf(request), shown[1].kept)
    this.thrown.delete(request)
  }
}
