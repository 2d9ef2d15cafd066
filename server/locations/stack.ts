import { fileURLToPath } from 'node:url'
import { detach } from '../runtime/detach.js'
import { IS_BUN, IS_DENO } from '../runtime/engine.js'

/** A place in a file. Lines and columns count from 1. */
export interface Position {
  file: string
  line: number
  column: number
}

export interface Frame extends Position {
  name: string
  /** The script as V8 names it, with the query that `file` has lost. */
  script?: string
  /**
   * Whether V8 gave the position. One read from a stack's text may have been through a source map
   * already, and must not go through the same one again.
   */
  raw: boolean
  /** Whether the code came from a string. A stack's text does not say. */
  isEval?: boolean
  /** V8's SHA-256 of the code that ran. */
  hash?: string | undefined
  /** For a frame of a stack's text: how likely it is to be a line of some error's message instead. */
  suspect?: 'possible' | 'likely'
}

const MAX_FRAMES = 100
const MAX_FRAME_LENGTH = 2000
const DEFAULT_STACK_LIMIT = 10

/** A path for a `file:` URL; anything else is returned as it is. */
export function toPath(file: string): string {
  if (!file.startsWith('file:')) return file
  try {
    return fileURLToPath(file)
  } catch {
    return file
  }
}

export function frameOf(site: NodeJS.CallSite): Frame {
  const type = site.isToplevel() ? '' : site.getTypeName()
  const name = site.getFunctionName() ?? ''
  const prefix = site.isConstructor() ? 'new ' : name && type && !name.includes('.') ? `${type}.` : ''
  const origin = site.isEval() ? `${site.getEvalOrigin()}, <anonymous>` : ''
  const script = site.getScriptNameOrSourceURL() || origin
  return {
    name: prefix + name,
    script,
    file: toPath(script),
    line: site.getLineNumber() ?? 0,
    column: site.getColumnNumber() ?? 1,
    // Bun and Deno map the code that they have compiled.
    raw: !IS_BUN && !IS_DENO,
    isEval: site.isEval(),
    hash: site.getScriptHash?.() || undefined,
  }
}

/** Where the stack's heading has the message, or -1. */
export function placeOfMessage(stack: string, message: string): number {
  if (!message) return -1
  // After a colon first, since the name may hold it too, as in `ForbiddenError: Forbidden`.
  for (const lead of [': ', '']) {
    const at = stack.indexOf(lead + message)
    if (at >= 0 && !stack.slice(0, at).includes('\n    at ')) return at + lead.length
  }
  return -1
}

/** Reads V8's stack text. A path may hold spaces and parentheses; a function's name is shortest. */
export function parseStack(stack: string, message = ''): Frame[] {
  // The message may hold a visitor's text, or another error's stack. Neither is a frame of this one.
  const heading = placeOfMessage(stack, message)
  const inHeading = heading >= 0
  const start = inHeading ? heading + message.length : 0
  const frames: Frame[] = []
  for (const line of stack.slice(start, start + MAX_FRAMES * MAX_FRAME_LENGTH).split('\n')) {
    const text = line.length < MAX_FRAME_LENGTH && /^\s+at (?:async )?(.*?)(?: \{)?$/.exec(detach(line))?.[1]
    if (!text) {
      // What follows the frames is some logger's "caused by" section.
      if (frames.length > 0) break
      continue
    }
    const open = text.endsWith(')') ? text.indexOf(' (') : -1
    const place = open < 0 ? text : text.slice(open + 2, -1)
    const [, file = place, row = 0, column = 1] = /^(.+):(\d+):(\d+)$/.exec(place) ?? []
    frames.push({
      name: open < 0 ? '' : text.slice(0, open),
      script: file,
      file: toPath(file),
      line: Number(row),
      column: Number(column),
      raw: false,
    })
    if (frames.length === MAX_FRAMES) break
  }
  // The heading is this error's own if it is a name, then the message, then the first frame.
  const isOwn = inHeading
    ? /^(?:[^\n:]*: )?$/.test(stack.slice(0, heading)) && stack.startsWith('\n    at ', start)
    : !message && /^[^\n:]*\n {4}at /.test(stack)
  // V8 records only so many frames. Any more were added, perhaps by a message that was cut short since.
  const surplus = frames.length - Math.max(Number(Error.stackTraceLimit) || 0, DEFAULT_STACK_LIMIT)
  // A stack that the app composed itself, as template engines do, names whichever file it means.
  const isComposed =
    frames.length < DEFAULT_STACK_LIMIT && !frames.some((frame) => frame.file.startsWith('node:'))
  for (const [index, frame] of frames.entries()) {
    if (!isOwn || index < surplus) frame.suspect = 'likely'
    else if (!isComposed) frame.suspect = 'possible'
  }
  return frames
}

/** With frames, Node 20 would format the stack here, and decode the app's source maps to do so. */
function errorWithoutFrames(): Error {
  const limit = Error.stackTraceLimit
  Reflect.set(Error, 'stackTraceLimit', 0)
  const error = new Error()
  Reflect.set(Error, 'stackTraceLimit', limit)
  return error
}

const nativeStackGetter = Object.getOwnPropertyDescriptor(errorWithoutFrames(), 'stack')?.get

/**
 * The stack's text if it has been written, or else its frames.
 * V8 writes that text when it is first read. That would run the app's `prepareStackTrace` and
 * any getter for `name`, and fix the text for good. So for the length of the read we put in a
 * formatter that takes the call sites and throws: V8 then keeps nothing, and the error is as it was.
 */
export function stackOf(error: object): string | Frame[] {
  let sites: NodeJS.CallSite[] = []
  const value = (_: Error, callSites: NodeJS.CallSite[]) => {
    sites = callSites
    throw value
  }
  const original = Object.getOwnPropertyDescriptor(Error, 'prepareStackTrace')
  // Deno swallows the throw and would leave the error with no stack, so there the text is read.
  if (!IS_DENO) Reflect.defineProperty(Error, 'prepareStackTrace', { value, configurable: true })
  try {
    // From Node 22 `stack` is an accessor. The error's own may be another realm's or the app's; ours
    // reads what V8 recorded in either case, and runs none of the app's code.
    const descriptor = Object.getOwnPropertyDescriptor(error, 'stack')
    const stack = descriptor?.get ? nativeStackGetter?.call(error) : descriptor?.value
    return typeof stack === 'string' ? stack : []
  } catch {
    // Handled below, once the app's formatter is back.
  } finally {
    if (original) Reflect.defineProperty(Error, 'prepareStackTrace', original)
    else Reflect.deleteProperty(Error, 'prepareStackTrace')
  }
  return sites.slice(0, MAX_FRAMES).map(frameOf)
}
