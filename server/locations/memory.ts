// How much of the app's memory source maps and source files may take.
import { v8, workerThreads } from '../runtime/node.js'

export const MB = 1024 * 1024

/** The heap that long-lived data can use. V8's `heap_size_limit` adds the young generation, up to 192 MB. */
function oldSpaceLimit(): number {
  const flags = `${process.env.NODE_OPTIONS ?? ''} ${process.execArgv.join(' ')}`
  const flag = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1]
  const stated =
    Number(flag) || workerThreads().resourceLimits?.maxOldGenerationSizeMb || Number.POSITIVE_INFINITY
  const total = v8().getHeapStatistics().heap_size_limit
  return Math.min(stated * MB, Math.max(total / 4, total - 48 * MB))
}

let limit: number | undefined

/** One `parts`th of the heap's limit in bytes, and `most` at the most. */
export function heapShare(parts: number, most = Number.POSITIVE_INFINITY): number {
  limit ??= oldSpaceLimit()
  return Math.floor(Math.min(limit / parts, most))
}

export const freeHeap = () => heapShare(1) - v8().getHeapStatistics().used_heap_size

/** The size of the largest map that is read, and of all that are kept. They lie outside the heap. */
export const maxMapBytes = () => heapShare(4, 256 * MB)
