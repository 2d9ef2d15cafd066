// Modules that Nuxt compiles in memory and runs as plain scripts, under their source files' names.
// Nuxt maps each stack's text, but leaves the compiled line on a frame in code that it generated.

import { detach } from '../runtime/detach.js'
import { crypto } from '../runtime/node.js'
import { positionScore } from './frame-proof.js'
import { cachedMap, mapAt, mapUrlIn } from './map-loading.js'
import { type Original, originalIn, originalOf } from './source-maps.js'
import type { Frame } from './stack.js'

/** The compiled code that a runner holds for a file, with its inline source map. */
export type CodeOf = (file: string) => string | undefined

export function runnerFrameOf(frame: Frame, codeOf: CodeOf | undefined): Original | undefined {
  const code = codeOf?.(frame.file)
  if (code === undefined) return undefined
  const file = detach(frame.file)
  const fileOnly = { file, line: 0, column: 1 }
  if (frame.raw) {
    const original = originalOf(frame)
    // Generated code, or code from before an edit. Neither is a fault that deserves a notice.
    return original.failure && original.failure !== 'large' ? fileOnly : original
  }
  if (positionScore(code, frame) < 2) return frame
  const key = `runner ${crypto().createHash('sha256').update(code).digest('hex')} ${file}`
  const load = () => cachedMap(key, () => mapAt(mapUrlIn(Buffer.from(code)), file))
  // Had the frame been at this place of the compiled code, and the map known it, Nuxt would have moved it.
  return originalIn(load, frame) ? frame : fileOnly
}
