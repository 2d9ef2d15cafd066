import { readFileSync, statSync } from 'node:fs'
import { resolve } from 'node:path'
import type { PluginApi } from '../../../server/plugin-api.js'

const MAX_SOURCE_BYTES = 1_000_000

/** Masked, because they are shown in a trace and saved with a probe. */
export const linesOf = (api: PluginApi, text: string): string[] =>
  api
    .mask(text, 'source')
    .replace(/^\ufeff|\r?\n$/g, '')
    .split(/\r?\n/)

/** The lines of a file as it is on disk now. */
export function readLines(api: PluginApi, file: string): string[] | undefined {
  try {
    const path = resolve(api.root, file)
    const stats = statSync(path)
    return stats.isFile() && stats.size <= MAX_SOURCE_BYTES
      ? linesOf(api, readFileSync(path, 'utf8'))
      : undefined
  } catch {
    return undefined
  }
}
