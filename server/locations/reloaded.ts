// Next.js's dev server runs new code under an old name after each edit, so nothing about its scripts
// may be kept by name. Node has the map of what runs; the one on disk may be of a later build.

import { detach } from '../runtime/detach.js'
import { cachedMap, mapFromNode } from './map-loading.js'
import { type Original, originalIn } from './source-maps.js'
import { type Frame, frameOf } from './stack.js'

const RELOADED = /^webpack-internal:|[\\/]\.next[\\/]/

/** Counts turns of the event loop. A frame with no hash cannot name its version, so its map is kept for one. */
let turn = 0
let isTurnOpen = false

export function reloadedCallOf(call: NodeJS.CallSite, script: string): Original | undefined {
  return RELOADED.test(script) ? reloadedFrameOf(frameOf(call)) : undefined
}

export function reloadedFrameOf(frame: Frame): Original | undefined {
  if (!frame.script || !RELOADED.test(frame.script)) return undefined
  if (!frame.hash && !isTurnOpen) {
    isTurnOpen = true
    turn++
    queueMicrotask(() => {
      isTurnOpen = false
    })
  }
  const script = detach(frame.script)
  const key = `reloaded ${frame.hash ?? turn} ${script}`
  return originalIn(() => cachedMap(key, () => mapFromNode(script)), frame)
}
