import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { state } from '../scope/state.js'
import { methodOfLevel, parseLine, recordLine } from './json-line.js'
import { notePinoLine } from './same-line.js'

/** pino publishes each finished line here, in the caller's context and after its own `redact`. */
const CHANNEL = 'tracing:pino_asJson:end'

interface PinoLine {
  instance: { levels?: { labels?: Record<number, string> } }
  arguments: ArrayLike<unknown>
  result?: unknown
}

/** Not all of pino's symbols are in the global registry, so they are found by description. */
function setting(logger: object | null, description: string): unknown {
  for (let link = logger; link; link = Object.getPrototypeOf(link)) {
    const symbol = Object.getOwnPropertySymbols(link).find((key) => key.description === description)
    if (symbol) return Reflect.get(link, symbol)
  }
  return undefined
}

function onLine(message: unknown): void {
  const { instance, arguments: args, result } = message as PinoLine
  if (typeof result !== 'string') return
  state.pinoLine = undefined
  const scope = state.forwarding ? undefined : state.storage?.getStore()
  if (!scope?.settings.capture.pino) return
  try {
    // The channel fires before this hook, which apps use to take secrets out of the line.
    const hooks = setting(instance, 'pino.hooks') as { streamWrite?(line: string): string } | undefined
    const line = hooks?.streamWrite ? hooks.streamWrite(result) : result
    notePinoLine(line)
    const level = args[2] as number
    const label = instance.levels?.labels?.[level]
    const method = methodOfLevel(level, label)
    if (!scope.wants(method, true)) return
    const messageKey = setting(instance, 'pino.messageKey') as string | undefined
    const fields = parseLine(line) ?? { [messageKey ?? 'msg']: line.trim() }
    if (label !== undefined) fields.level = label
    recordLine(scope, method, fields, onLine, messageKey)
  } catch (error) {
    scope.settings.output.fault(error)
  }
}

export function capturePino(): () => void {
  subscribe(CHANNEL, onLine)
  return () => unsubscribe(CHANNEL, onLine)
}
