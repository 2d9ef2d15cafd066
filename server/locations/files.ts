import type { Stats } from 'node:fs'
import { dirname, isAbsolute, relative, sep } from 'node:path'
import { readFileSync, realpathSync, statSync } from '../runtime/node.js'
import { heapShare, MB } from './memory.js'

export class TooLarge extends RangeError {}

/** The largest source file that is read. Masking one takes several times its size of the heap. */
export const maxSourceBytes = () => heapShare(64, 5 * MB)

/** The stats of a regular file. A stack can name any path, and reading a pipe or a device would never end. */
export function regularFile(file: string): Stats | undefined {
  try {
    const stats = isAbsolute(file) ? statSync(file, { throwIfNoEntry: false }) : undefined
    return stats?.isFile() ? stats : undefined
  } catch {
    return undefined
  }
}

export function readRegularFile(file: string, maxBytes: number): Buffer {
  const stats = regularFile(file)
  if (!stats) throw new Error(`${file} is not a regular file`)
  if (stats.size > maxBytes) throw new TooLarge()
  return readFileSync(file)
}

export function readSource(file: string): string | undefined {
  try {
    return readRegularFile(file, maxSourceBytes()).toString()
  } catch {
    return undefined
  }
}

export function realPath(path: string): string | undefined {
  try {
    return realpathSync(path)
  } catch {
    return undefined
  }
}

/** `path` from `folder`, with forward slashes, if it lies inside. */
export function pathInside(folder: string, path: string): string | undefined {
  if (!isAbsolute(path)) return undefined
  const inside = relative(folder, path)
  const isOutside = inside === '..' || inside.startsWith(`..${sep}`) || isAbsolute(inside)
  return isOutside ? undefined : inside.replaceAll(sep, '/')
}

/** `path`'s folder and those above it, nearest first. */
export function foldersAbove(path: string): string[] {
  const folder = dirname(path)
  return folder === path ? [] : [folder, ...foldersAbove(folder)]
}
