// Nest's Logger writes straight to the process's streams, and so does its exception filter, which
// keeps errors from Express. Reading the lines there needs no import of Nest, and comes after Nest's
// own levels and redaction.

import { hasLostItsRequest } from '../../../server/capture/buffered-line.js'
import { methodOfLevel, parseLine, recordLine } from '../../../server/capture/json-line.js'
import { parsePrintedError } from '../../../server/capture/printed-error.js'
import { isPinoLine } from '../../../server/capture/same-line.js'
import { noteLogged, SHOWN_ABOVE, withoutThrown } from '../../../server/capture/shown-errors.js'
import { callersOf, type StackEdge } from '../../../server/locations/call-site.js'
import { stripVTControlCharacters } from '../../../server/runtime/node.js'
import { patchMethod } from '../../../server/runtime/patch.js'
import type { Scope } from '../../../server/scope/scope.js'
import { state } from '../../../server/scope/state.js'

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
  // The filter's name says nothing that the error does not.
  const labels = context && context !== '[ExceptionsHandler]' ? [context] : []
  const unseen = withoutThrown(scope, rest) as string
  if (unseen === SHOWN_ABOVE && labels.length === 0) return
  const error = parsePrintedError(unseen)
  if (!error) {
    recordLine(scope, method, { msg: text.trimEnd() }, edge)
    return
  }
  if (method === 'error') noteLogged(scope, [unseen])
  scope.record({ method, values: [...labels, error], captured: true })
}

function forward(scope: Scope, chunk: string, edge: StackEdge): void {
  const start = stripVTControlCharacters(chunk.slice(0, HEADING_LENGTH))
  const heading = HEADING.exec(start)
  if (heading) {
    // nest-winston prints the same heading, from behind winston's buffer.
    if (hasLostItsRequest(scope, chunk, edge)) return
    recordText(scope, heading[1] as string, stripVTControlCharacters(chunk).slice(heading[0].length), edge)
  } else if (JSON_HEADING.test(start)) {
    const { level, ...fields } = parseLine(chunk) ?? {}
    const method = methodOfLevel(level)
    if (level && !isPinoLine(chunk) && scope.wants(method, true)) recordLine(scope, method, fields, edge)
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
