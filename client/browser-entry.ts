// What `console-bridge` is in a browser's bundle, so that code shared with the server can import it.
import type { ConsoleLog, Log } from '../protocol/console-log.js'

declare const process: { env: { NODE_ENV?: string } }

/** The members that print their arguments, and so can show a tag. */
const TAGGED = ['log', 'debug', 'info', 'warn', 'error', 'trace', 'group', 'groupCollapsed'] as const
const UNTAGGED = [
  'table',
  'dir',
  'assert',
  'count',
  'countReset',
  'time',
  'timeLog',
  'timeEnd',
  'groupEnd',
] as const
type Method = (typeof TAGGED)[number] | (typeof UNTAGGED)[number]

function isDevelopment(): boolean {
  try {
    // Bundlers replace this exact expression with the build's mode.
    return process.env.NODE_ENV !== 'production'
  } catch {
    // Nothing has replaced it, so the page may be a production one.
    return false
  }
}

/** Bound and not wrapped, so that DevTools links an entry to the caller's line. */
const consoleMethod = (name: Method): Log =>
  isDevelopment() ? (console[name] as Log).bind(console) : () => {}

function taggedMethod(name: Method, tag: string | undefined): Log {
  const print = consoleMethod(name)
  if (tag === undefined) return print
  const label = `[${String(tag)}]`
  return (...values) => {
    const [first, ...rest] = values
    // Only the first argument can be a format string, so the tag joins one that has values to fill in.
    if (typeof first === 'string' && rest.length > 0)
      print(`${label.replaceAll('%', '%%')} ${first}`, ...rest)
    else print('%s', label, ...values)
  }
}

function createLogger(tag?: string): ConsoleLog {
  const methods = Object.fromEntries([
    ...TAGGED.map((name) => [name, taggedMethod(name, tag)]),
    ...UNTAGGED.map((name) => [name, consoleMethod(name)]),
  ]) as Record<Method, Log>
  const logger: ConsoleLog = Object.assign(taggedMethod('log', tag), methods, {
    tag: (name: string) => createLogger(name),
    for: () => logger,
    at: () => logger,
    // DevTools links a logged function to its source.
    where: methods.log,
    query: methods.log,
    span<T>(_name: string, fn: () => T): T {
      if (typeof fn !== 'function') throw new TypeError('consoleLog.span(name, fn) needs a function to run.')
      return fn()
    },
    request() {},
    watch: () => () => {},
    pause: async () => {},
  })
  return logger
}

export const consoleLog: ConsoleLog = /* @__PURE__ */ createLogger()

/** Middleware that passes every request on, as the server's does when it is off. */
export const consoleBridge = () =>
  Object.assign((_req: unknown, _res: unknown, next: () => void) => next(), { close() {} })

/** Drops what a logger writes to it. */
export function logStream() {
  const stream = { write: () => true, end: () => stream, on: () => stream, once: () => stream }
  return stream
}
