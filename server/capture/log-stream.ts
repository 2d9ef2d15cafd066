import { Writable } from 'node:stream'
import { StringDecoder } from 'node:string_decoder'
import { cutMarker, DEFAULT_LIMITS } from '../../protocol/limits.js'
import { isProduction, isSwitchedOff } from '../config/switches.js'
import type { StackEdge } from '../locations/call-site.js'
import { detach } from '../runtime/detach.js'
import type { Scope } from '../scope/scope.js'
import { state } from '../scope/state.js'
import { hasLostItsRequest } from './buffered-line.js'
import { methodOfLevel, parseLine, recordLine } from './json-line.js'
import { cameAnotherWay } from './same-line.js'
import { followWinston } from './winston.js'

/**
 * A stream of JSON lines for winston, bunyan and older pino. Each line that is written during a
 * request prints in that request's tab. Other lines are dropped, so keep your usual destination too.
 *
 * @example
 * winston.createLogger({ transports: [new winston.transports.Stream({ stream: logStream() })] })
 */
export function logStream(): Writable {
  const decoder = new StringDecoder()
  let partial = ''
  /** The request that wrote all of `partial`, if one did. */
  let author: WeakRef<Scope> | undefined

  function write(chunk: Buffer | string, _encoding: string, done: () => void): void {
    const text = typeof chunk === 'string' ? chunk : decoder.write(chunk)
    if (state.storage && !state.forwarding) take(text, writerOf(text, write))
    done()
  }

  function take(text: string, scope: Scope | undefined): void {
    let owner = partial === '' || author?.deref() === scope ? scope : undefined
    const lines = text.split('\n')
    const rest = lines.pop() as string
    for (const line of lines) {
      forward(owner, partial + line, write)
      partial = ''
      owner = scope
    }
    const { requestBytes } = scope?.settings.limits ?? DEFAULT_LIMITS
    if (partial.length + rest.length > requestBytes) {
      forward(owner, cutMarker(`a line of over ${requestBytes} characters`, 'requestBytes'), write)
      partial = ''
    } else if (rest !== '') {
      partial += detach(rest)
      author = owner && new WeakRef(owner)
    }
  }

  function final(done: () => void): void {
    forward(author?.deref(), partial, final)
    partial = ''
    done()
  }

  const stream = new Writable({ decodeStrings: false, write, final })
  if (state.storage || !(isProduction() || isSwitchedOff())) stream.once('close', followWinston())
  // Corked, the stream would hold lines back until some other request uncorks it.
  return Object.assign(stream, { cork() {} })
}

/** The request that logged `text`, where that is known. */
function writerOf(text: string, edge: StackEdge): Scope | undefined {
  const scope = state.storage?.getStore()
  try {
    return scope && !hasLostItsRequest(scope, text, edge) ? scope : undefined
  } catch (error) {
    scope?.settings.output.fault(error)
    return undefined
  }
}

function forward(scope: Scope | undefined, line: string, edge: StackEdge): void {
  if (!scope || line.trim() === '' || cameAnotherWay(scope, line, edge)) return
  try {
    const fields = parseLine(line) ?? { msg: line.trimEnd() }
    const method = methodOfLevel(fields.level)
    if (scope.wants(method, true)) recordLine(scope, method, fields, edge)
  } catch (error) {
    scope.settings.output.fault(error)
  }
}
