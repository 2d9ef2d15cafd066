// A winston logger is a stream. When one transport falls behind, the lines for all of them wait in its
// two buffers, and come out in the async context of whoever caused the wait. So each line's request is
// noted on the way in, and restored on the way out.
import { createRequire } from 'node:module'
import { type AnyMethod, patchMethod } from '../runtime/patch.js'
import type { Scope } from '../scope/scope.js'
import { state, useHook } from '../scope/state.js'

const LOGGER_MODULE = /[\\/]winston[\\/]lib[\\/]winston[\\/]logger\.js$/

/** `scope` is absent for a line of no request. */
type Origin = { scope: Scope | undefined }

/** The origins of the lines in one buffer of each logger. An app can log one object many times. */
class Origins {
  private readonly loggers = new WeakMap<object, WeakMap<object, Origin[]>>()

  add(logger: object, info: unknown, origin: Origin | undefined): void {
    if (!origin || typeof info !== 'object' || info === null) return
    const lines = this.loggers.get(logger) ?? new WeakMap<object, Origin[]>()
    const queue = lines.get(info) ?? []
    queue.push(origin)
    this.loggers.set(logger, lines.set(info, queue))
  }

  take(logger: object, info: unknown): Origin | undefined {
    return this.loggers
      .get(logger)
      ?.get(info as object)
      ?.shift()
  }
}

/** Its name on the stack tells the captures that the context below it is the line's own. */
function inLinesOwnRequest({ scope }: Origin, emit: AnyMethod, logger: unknown, args: unknown[]): unknown {
  const { storage } = state
  return storage ? storage.run(scope as Scope, () => emit.apply(logger, args)) : emit.apply(logger, args)
}

export const restoresRequest = (call: NodeJS.CallSite) => call.getFunctionName() === inLinesOwnRequest.name

function patchLogger(prototype: object): () => void {
  const written = new Origins()
  const formatted = new Origins()
  let formatting: Origin | undefined
  const undos = [
    patchMethod(prototype, 'write', (write, logger, args) => {
      written.add(logger as object, args[0], {
        scope: state.forwarding ? undefined : state.storage?.getStore(),
      })
      return write.apply(logger, args)
    }),
    // A format may return another object than it was given.
    patchMethod(prototype, '_transform', (transform, logger, args) => {
      const outer = formatting
      formatting = written.take(logger as object, args[0])
      try {
        return transform.apply(logger, args)
      } finally {
        formatting = outer
      }
    }),
    patchMethod(prototype, 'push', (push, logger, args) => {
      formatted.add(logger as object, args[0], formatting)
      return push.apply(logger, args)
    }),
    patchMethod(prototype, 'emit', (emit, logger, args) => {
      const origin = args[0] === 'data' ? formatted.take(logger as object, args[1]) : undefined
      return origin ? inLinesOwnRequest(origin, emit, logger, args) : emit.apply(logger, args)
    }),
  ]
  return () => {
    for (const undo of undos) undo()
  }
}

/** Makes the lines of each loaded copy of winston keep their request. Returns the undo. */
export function followWinston(): () => void {
  const { cache } = createRequire(process.execPath)
  const undos = Object.keys(cache)
    .filter((path) => LOGGER_MODULE.test(path))
    .map((path) => cache[path]?.exports?.prototype)
    .filter((prototype) => typeof prototype?._transform === 'function')
    .map((prototype) => useHook(prototype, () => patchLogger(prototype)))
  return () => {
    for (const undo of undos) undo()
  }
}
