// The app's source files in a script that V8's inspector has reported.

import { isAbsolute, join } from 'node:path'
import type { ScriptSources } from '../plugin-api.js'
import { readFileSync } from '../runtime/node.js'
import { cachedMap, mapAt } from './map-loading.js'
import type { Project } from './project.js'
import { toPath } from './stack.js'

let lastId = 0

export function sourcesOf(
  project: Project,
  { url, sourceMapURL }: { url: string; sourceMapURL?: string | undefined },
): ScriptSources | undefined {
  const path = pathOf(url)
  if (!isAbsolute(path) || /[\\/]node_modules[\\/]/.test(path) || isOurBuild(path)) return undefined
  const appFile = (file: string) => {
    const site = project.siteNamed(file, 1)
    return site.isApp ? site.file : undefined
  }
  // Outside the heap, since an inline map may be huge. The parsed map is kept only while there is room.
  const mapUrl = sourceMapURL ? Buffer.from(sourceMapURL) : undefined
  const key = `script ${++lastId}`
  const load = () => {
    const map = mapUrl && cachedMap(key, () => mapAt(mapUrl, path))
    return typeof map === 'object' ? map : undefined
  }

  const map = load()
  if (!map) {
    const file = appFile(path)
    if (file === undefined) return undefined
    return {
      files: [file],
      isMapped: false,
      find: (line, column) => ({ file, line, column }),
      textOf: () => undefined,
    }
  }
  const files = new Map(map.sources().map((source) => [source, appFile(source)]))
  const own = [...files.values()].filter((file) => file !== undefined)
  if (own.length === 0) return undefined
  return {
    files: own,
    isMapped: true,
    find(line, column) {
      const found = load()?.find({ file: path, line, column })
      const file = found && files.get(found.file)
      return found && file !== undefined ? { file, line: found.line, column: found.column } : undefined
    },
    textOf(file) {
      const [source] = [...files].find(([, name]) => name === file) ?? []
      return source === undefined ? undefined : load()?.contentOf(source)
    },
  }
}

/** A checkout of this package may lie inside the project, as in a workspace. Its frames are not the app's. */
function isOurBuild(path: string): boolean {
  const [, folder] = /^(.*)[\\/]dist[\\/][^\\/]+$/.exec(path) ?? []
  if (folder === undefined) return false
  try {
    return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).name === 'console-bridge'
  } catch {
    return false
  }
}

/** Vite names a module by its path, escaped as a URL is. */
function pathOf(url: string): string {
  if (url.startsWith('file:')) return toPath(url)
  return url.replace(/\?.*/, '').replaceAll('%20', ' ')
}
