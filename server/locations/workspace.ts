// The packages of the npm, Yarn, Bun, pnpm or Lerna workspace that a folder belongs to.
import { join } from 'node:path'
import { foldersAbove, pathInside, readSource } from './files.js'

/** Returns a test of whether a file lies in a package of the workspace that has `root` in one. */
export function workspaceOf(root: string): (file: string) => boolean {
  for (const folder of foldersAbove(root)) {
    const globs = globsIn(folder)
    const included = globs.filter((glob) => !glob.startsWith('!')).map(patternOf)
    const excluded = globs.filter((glob) => glob.startsWith('!')).map((glob) => patternOf(glob.slice(1)))
    const isMember = (file: string) => {
      const path = pathInside(folder, file)
      const matches = (pattern: RegExp) => path !== undefined && pattern.test(path)
      return included.some(matches) && !excluded.some(matches) && !matches(/(?:^|\/)node_modules\//)
    }
    if (isMember(join(root, 'package.json'))) return isMember
  }
  return () => false
}

function globsIn(folder: string): string[] {
  const json = (name: string) => {
    try {
      return JSON.parse(readSource(join(folder, name)) ?? '{}') ?? {}
    } catch {
      return {}
    }
  }
  const { workspaces } = json('package.json')
  const yaml = readSource(join(folder, 'pnpm-workspace.yaml'))?.replace(/#.*/g, '') ?? ''
  const list = /^packages:\s*(\[[^\]]*|(?:\n?[ \t\r]*(?:-.*|$))*)/m.exec(yaml)?.[1] ?? ''
  const pnpm = list.match(/[^\s'",[]+/g)?.filter((word) => word !== '-')
  return [workspaces?.packages ?? workspaces, json('lerna.json').packages, pnpm]
    .flat()
    .filter((glob) => typeof glob === 'string')
}

/** Matches the files in the folders that `glob` names. */
function patternOf(glob: string): RegExp {
  const segments = glob.split('/').filter((segment) => segment !== '' && segment !== '.')
  const source = segments.map((segment) =>
    segment === '**' ? '(?:[^/]+/)*' : `${segment.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '[^/]*')}/`,
  )
  return new RegExp(segments.length > 0 ? `^${source.join('')}` : '^$')
}
