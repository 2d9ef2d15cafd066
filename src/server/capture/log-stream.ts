import { Writable } from 'node:stream'
import { StringDecoder } from 'node:string_decoder'
import { cutMarker, DEFAULT_LIMITS } from '../limits.js'
import { state } from '../state.js'
import { methodOfLevel, parseLine, recordLine } from './json-line.js'
import { cameAnotherWay } from './same-line.js'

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

  function write(chunk: Buffer | string, _encoding: string, done: () => void): void {
    const text = typeof chunk === 'string' ? chunk : decoder.write(chunk)
    if (state.storage && !state.forwarding) {
      const lines = text.split('\n')
      lines[0] = partial + lines[0]
      partial = lines.pop() as string
      for (const line of lines) forward(line, write)
      const { requestBytes } = state.storage.getStore()?.settings.limits ?? DEFAULT_LIMITS
      if (partial.length > requestBytes) {
        forward(cutMarker(`a line of over ${requestBytes} characters`, 'requestBytes'), write)
        partial = ''
      }
    }
    done()
  }

  function final(done: () => void): void {
    forward(partial, final)
    done()
  }

  return new Writable({ decodeStrings: false, write, final })
}

function forward(line: string, edge: (...args: never[]) => void): void {
  const scope = state.storage?.getStore()
  if (!scope || line.trim() === '' || cameAnotherWay(scope, line, edge)) return
  try {
    const fields = parseLine(line) ?? { msg: line.trimEnd() }
    const method = methodOfLevel(fields.level)
    if (scope.wants(method, true)) recordLine(scope, method, fields, edge)
  } catch (error) {
    scope.settings.output.fault(error)
  }
}
