// Nest's Logger writes straight to the process's streams, and so does its exception filter, which
// keeps errors from Express. Reading the lines there needs no import of Nest, and comes after Nest's
// own levels and redaction.
import { stripVTControlCharacters } from 'node:util'
import { methodOfLevel, parseLine, recordLine } from '../server/capture/json-line.js'
import { parsePrintedError } from '../server/capture/printed-error.js'
import { callersOf, type StackEdge } from '../server/locations/call-site.js'
import { patchMethod } from '../server/patch.js'
import type { Scope } from '../server/scope.js'
import { state } from '../server/state.js'

/** `[Nest] 123  - 01/02/2030, 10:00:00 AM     LOG [Context] `, where the app may rename `Nest`. */
const HEADING = new RegExp(
  String.raw`^\[[^\]\n]*\] ${process.pid}  - .{0,60}? (LOG|ERROR|WARN|DEBUG|VERBOSE|FATAL) `,
)
const JSON_HEADING = new RegExp(String.raw`^\{"level":"[a-z]+","pid":${process.pid},"timestamp":`)
const HEADING_LENGTH = 200

function recordText(scope: Scope, level: string, text: string, edge: StackEdge): void {
  const method = methodOfLevel(level)
  if (!scope.wants(method, true)) return
  const [, context, rest = ''] = /^(\[[^\]\n]*\])? ?(.*)$/s.exec(text.trimEnd()) ?? []
  const error = parsePrintedError(rest)
  if (!error) recordLine(scope, method, { msg: text.trimEnd() }, edge)
  // The filter's name says nothing that the error does not.
  else if (!context || context === '[ExceptionsHandler]')
    scope.record({ method, values: [error], captured: true })
  else scope.record({ method, values: [context, error], captured: true })
}

function forward(scope: Scope, chunk: string, edge: StackEdge): void {
  const start = stripVTControlCharacters(chunk.slice(0, HEADING_LENGTH))
  const heading = HEADING.exec(start)
  if (heading) {
    recordText(scope, heading[1] as string, stripVTControlCharacters(chunk).slice(heading[0].length), edge)
  } else if (JSON_HEADING.test(start)) {
    const { level, ...fields } = parseLine(chunk) ?? {}
    const method = methodOfLevel(level)
    if (level && chunk.trimEnd() !== state.pinoLine && scope.wants(method, true))
      recordLine(scope, method, fields, edge)
  } else if (chunk.includes('\n    at ') && callersOf(edge, 1)[0]?.getFunctionName() === 'printStackTrace') {
    // `logger.error(message, stack)` writes the stack by itself, with no heading.
    recordText(scope, 'error', chunk, edge)
  }
}

/** Forwards what Nest's own logger prints during a request. All other output is left alone. */
export function captureNestLogger(): () => void {
  const undos = [process.stdout, process.stderr].map((stream) =>
    patchMethod(stream, 'write', (write, self, args, edge) => {
      const scope = state.forwarding ? undefined : state.storage?.getStore()
      try {
        if (scope && typeof args[0] === 'string') forward(scope, args[0], edge)
      } catch (error) {
        scope?.settings.output.fault(error)
      }
      return write.apply(self, args)
    }),
  )
  return () => {
    for (const undo of undos) undo()
  }
}
