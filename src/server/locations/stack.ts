import { fileURLToPath } from 'node:url'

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
}

const MAX_FRAMES = 100
const MAX_FRAME_LENGTH = 2000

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
  const script = site.getScriptNameOrSourceURL() ?? ''
  return {
    name: prefix + name,
    script,
    file: toPath(script),
    line: site.getLineNumber() ?? 0,
    column: site.getColumnNumber() ?? 1,
    raw: true,
    isEval: site.isEval(),
  }
}

/** Reads V8's stack text. A path may hold spaces and parentheses; a function's name is shortest. */
export function parseStack(stack: string, message = ''): Frame[] {
  // The message may hold a visitor's text, or another error's stack. Neither is a frame of this one.
  const heading = message ? stack.indexOf(message) : -1
  const inHeading = heading >= 0 && !stack.slice(0, heading).includes('\n    at ')
  const start = inHeading ? heading + message.length : 0
  const frames: Frame[] = []
  for (const line of stack.slice(start, start + MAX_FRAMES * MAX_FRAME_LENGTH).split('\n')) {
    const text = line.length < MAX_FRAME_LENGTH && /^\s+at (?:async )?(.*?)(?: \{)?$/.exec(line)?.[1]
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
  return frames
}

const nativeStackGetter = Object.getOwnPropertyDescriptor(new Error(), 'stack')?.get

/**
 * V8 writes a stack's text when it is first read. That would run the app's `prepareStackTrace` and
 * any getter for `name`, and fix the text for good. So for the length of the read we put in a
 * formatter that takes the call sites and throws: V8 then keeps nothing, and the error is as it was.
 */
export function framesOfError(error: object, message: string): Frame[] {
  let sites: NodeJS.CallSite[] = []
  const value = (_: Error, callSites: NodeJS.CallSite[]) => {
    sites = callSites
    throw value
  }
  const original = Object.getOwnPropertyDescriptor(Error, 'prepareStackTrace')
  Reflect.defineProperty(Error, 'prepareStackTrace', { value, configurable: true })
  try {
    // From Node 22 `stack` is an accessor. The error's own may be another realm's or the app's; ours
    // reads what V8 recorded in either case, and runs none of the app's code.
    const descriptor = Object.getOwnPropertyDescriptor(error, 'stack')
    const stack = descriptor?.get ? nativeStackGetter?.call(error) : descriptor?.value
    return typeof stack === 'string' ? parseStack(stack, message) : []
  } catch {
    // Handled below, once the app's formatter is back.
  } finally {
    if (original) Reflect.defineProperty(Error, 'prepareStackTrace', original)
    else Reflect.deleteProperty(Error, 'prepareStackTrace')
  }
  return sites.slice(0, MAX_FRAMES).map(frameOf)
}
