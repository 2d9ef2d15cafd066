import { join, resolve } from 'node:path'
import { foldersAbove, regularFile } from './files.js'

export const isWebpackUrl = (name: string) => name.startsWith('webpack://')

/**
 * The file behind `webpack://<namespace>/<path>`. The path starts at webpack's `context`, which no map
 * records, so it is looked for above the file `near` and in the working folder.
 */
export function webpackSource(url: string, near: string): string {
  const rest = url.slice('webpack://'.length).replace(/\?.*/s, '')
  // The namespace is a package's name, and may be scoped or empty.
  const relative = /^(?:[^/]*\/)*?(\.\.?\/.*)/s.exec(rest)?.[1]
  // In a stack that Node has mapped, the `./` and the `@` are gone, and the namespace's end with them.
  const paths = relative ? [relative] : [1, 2].map((count) => rest.split('/').slice(count).join('/'))
  const folders = [...foldersAbove(near), process.cwd()]
  const isPackage = (folder: string) => regularFile(join(folder, 'package.json')) !== undefined
  // The context is usually a package's folder, and the bundle beside the map may have its entry's name.
  const packages = folders.filter(isPackage)
  const bundle = near.replace(/\.map$/, '')
  const file = paths
    .flatMap((path) => [...packages, ...folders].map((folder) => resolve(folder, path)))
    .find((candidate) => candidate !== bundle && regularFile(candidate))
  // A source that was not deployed keeps a name under which the map's copy of it can be served.
  return file ?? (relative ? resolve(packages[0] ?? process.cwd(), relative) : url)
}
