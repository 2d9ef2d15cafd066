// A line that waited in a buffer comes out in the async context of whatever emptied the buffer, which
// may be another request's. Only the stack tells such a line from one that is being logged right now.
import { callersOf, type StackEdge } from '../locations/call-site.js'
import type { Scope } from '../scope/scope.js'
import { restoresRequest } from './winston.js'

/** winston alone puts some twenty-five frames between the app and a transport, and each pipe ten more. */
export const LOGGER_FRAMES = 60

/** The functions by which Node's streams, and the readable-stream package, empty their buffers. */
const DRAINS = /(?:^|\.)(?:flow|clearBuffer|read)$/
const STREAMS = /^node:internal\/streams\/|\/node_modules\/readable-stream\//
const WINSTON = /\/node_modules\/winston(?:-transport)?\//
/** What pino and bunyan put in each line. */
const SIGNATURE = new RegExp(`^\\{(?=.*"hostname":).*"pid":${process.pid}[,}]`)
const HEAD_LENGTH = 1000

const NOTICE =
  "Some of a logger's lines waited in a buffer, so their request is unknown and no tab shows them. " +
  "The logger's other destinations have them. See docs/logging.md."

function placeOf(call: NodeJS.CallSite): [file: string, name: string] {
  return [call.getFileName()?.replaceAll('\\', '/') ?? '', call.getFunctionName() ?? '']
}

/** Whether this is the function that the app calls to log. In a bundle only its name is left. */
export function isLoggingCall(call: NodeJS.CallSite): boolean {
  const [file, name] = placeOf(call)
  if (/\/winston\/(?:create-)?logger\.js$/.test(file)) return !name.startsWith('_')
  return (
    /\/node_modules\/(?:pino\d*\/lib\/proto|bunyan\/lib\/bunyan)\.js$/.test(file) ||
    /^(?:LOG|_emit)\d*$/.test(name)
  )
}

function wasBuffered({ settings: { project } }: Scope, line: string, edge: StackEdge): boolean {
  const head = line.slice(0, HEAD_LENGTH)
  let isFromLogger = head.startsWith('{') && head.includes('"level":')
  let isPastApp = false
  let isPiped = false
  let isStreamsOwn = true
  for (const call of callersOf(edge, LOGGER_FRAMES)) {
    if (isLoggingCall(call) || restoresRequest(call)) return false
    const [file, name] = placeOf(call)
    if (WINSTON.test(file)) {
      isFromLogger = true
    } else if (STREAMS.test(file) || (!file.startsWith('node:') && /^(?:flow|clearBuffer)\d*$/.test(name))) {
      // Below the app's own frame, a stream may only be what woke the app, as a request's body does.
      if (!isStreamsOwn || (isPastApp && !isFromLogger)) continue
      if (DRAINS.test(name)) return true
      if (name === 'ondata') isPiped = true
      else if (name === 'writeOrBuffer') isPiped = false
    } else if (name === 'onStreamRead') {
      // A socket or a child process pipes its output in the context that opened it.
      isPiped = false
    } else if (file.includes('/node_modules/')) {
      isStreamsOwn &&= !isPastApp
    } else {
      isPastApp ||= project.siteOfCall(call)?.isApp === true
    }
  }
  // A pipe that nobody is writing to, or a logger's line without the logger, is being let out late.
  return isPiped || SIGNATURE.test(head)
}

/** Whether the line that `edge` was called with may be another request's. Says so once, if it may. */
export function hasLostItsRequest(scope: Scope, line: string, edge: StackEdge): boolean {
  if (!wasBuffered(scope, line, edge)) return false
  // `capture.pino` has taken pino's lines before any buffer did.
  if (!scope.settings.capture.pino || !SIGNATURE.test(line.slice(0, HEAD_LENGTH))) {
    scope.settings.output.noticeOnce('buffered line', NOTICE)
  }
  return true
}
