// Which request a query is for, and which line asked for it. A driver calls back from its socket, or
// from whoever gave up a connection, so both are noted at the app's call and carried to the callback.

import { CALLER_FRAMES, callersOf, type StackEdge } from '../../locations/call-site.js'
import type { Site } from '../../locations/project.js'
import { isQueryWrapper } from '../../logger/query.js'
import { types } from '../../runtime/node.js'
import type { AnyMethod } from '../../runtime/patch.js'
import type { Scope } from '../../scope/scope.js'
import { state } from '../../scope/state.js'
import { type Around, contain } from './hooks.js'

/** Below a framework's frame lies the `next()` of some earlier middleware, which asked for no query. */
const FRAMEWORK = /(?:^|\/)node_modules\/(?:express|router|connect|koa|koa-compose|fastify|hono)\//

/** The origin on whose behalf the driver's code is running right now. */
let carried: Origin | undefined

export class Origin {
  /** Absent outside a request. That is carried too, or the query would land in someone else's. */
  readonly scope: Scope | undefined = state.storage?.getStore()
  /** The app's line, and failing that, the line in its function named `query`. */
  private caller: Site | undefined
  private wrapper: Site | undefined
  /** What must wait, because the line may yet be found. */
  private waiting: (() => void)[] | undefined

  /** The origin of the call of `edge`. A call that the driver makes for an earlier one has that one's. */
  static of(edge: StackEdge): Origin {
    const origin = new Origin()
    const isFollowUp = contain(() => origin.locate(edge))
    return isFollowUp && !origin.site && carried && carried.scope === origin.scope ? carried : origin
  }

  get site(): Site | undefined {
    return this.caller ?? this.wrapper
  }

  /** The request, if its queries are recorded. */
  get recorder(): Scope | undefined {
    const { scope } = this
    return scope?.settings.capture.sql && !state.outside.includes(scope) ? scope : undefined
  }

  /** Only our own context changes. Those of the app's `AsyncLocalStorage`s stay as they would be. */
  run<T>(work: () => T): T {
    const { storage } = state
    if (!storage || storage.getStore() === this.scope) return onBehalfOf(this, work)
    return storage.run(this.scope as Scope, onBehalfOf, this, work) as T
  }

  bind(callback: AnyMethod): AnyMethod {
    const origin = this
    return function (...args) {
      return origin.run(() => callback.apply(this, args))
    }
  }

  /**
   * A query builder starts its query from its `then`, with none of the app's code on the stack. But V8
   * tells a promise's reaction who awaits it, so the line can be found when the query has ended.
   * The app gets a derived promise, so that a rejection which it ignores is still an unhandled one.
   */
  follow(result: unknown): unknown {
    if (this.caller || this.waiting || !this.recorder || !types.isPromise(result)) return result
    const waiting: (() => void)[] = []
    this.waiting = waiting
    const settle = () => {
      contain(() => this.locate(settle))
      this.waiting = undefined
      for (const work of waiting) contain(work)
    }
    return result.finally(settle)
  }

  /** Calls `work` as soon as the line is known, or known not to be. */
  whenPlaced(work: () => void): void {
    if (this.waiting) this.waiting.push(work)
    else contain(work)
  }

  /** Looks for the app's line above `edge`. Returns whether only libraries lie between it and the carried origin. */
  private locate(edge: StackEdge): boolean {
    const project = this.recorder?.settings.project
    if (!project) return false
    const calls = callersOf(edge, CALLER_FRAMES)
    const mark = calls.findIndex((call) => call.getFunctionName() === onBehalfOf.name)
    // The frame right above the mark is ours, and in a bundle it would pass for the app's.
    for (const call of mark < 0 ? calls : calls.slice(0, Math.max(0, mark - 1))) {
      const script = call.getScriptNameOrSourceURL()
      if (!script || script.startsWith('node:')) continue
      const site = project.siteOfCall(call)
      // Where a frame of the app's has no line, its caller's would pass for it.
      if (site ? FRAMEWORK.test(site.file) : !script.includes('node_modules')) return false
      if (!site?.isApp) continue
      if (!isQueryWrapper(call)) {
        this.caller = site
        return false
      }
      this.wrapper ??= site
    }
    return mark >= 0
  }
}

/** Its name marks the stack: the frames below it are those of whoever happened to wake the driver. */
function onBehalfOf<T>(origin: Origin, work: () => T): T {
  const outer = carried
  carried = origin
  try {
    return work()
  } finally {
    carried = outer
  }
}

/** Wraps a method that the app calls to start a query, and that may return a promise. */
export const startsQuery: Around = (method, self, args, wrapper) => {
  const origin = Origin.of(wrapper)
  return origin.follow(origin.run(() => method.apply(self, args)))
}

/** Wraps a method whose callback, its first argument, waits for a connection. */
export const waitsForConnection: Around = (method, self, args, wrapper) => {
  const origin = Origin.of(wrapper)
  const bound = typeof args[0] === 'function' ? args.with(0, origin.bind(args[0] as AnyMethod)) : args
  return origin.run(() => method.apply(self, bound))
}

export const carriedOrigin = () => carried
