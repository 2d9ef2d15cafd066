// Turns the end of a path into one of the app's files.
import { readdirSync } from 'node:fs'
import { isAbsolute, join, posix, relative } from 'node:path'
import { Mistake } from '../inspector/mistake.js'

const CODE_FILE = /\.(?:[cm]?[jt]sx?|vue|svelte|astro)$/
const MAX_FOLDERS = 5000
const MAX_NAMED = 5

/** A file that is loaded goes before one that is only on disk, such as a build's leftover. */
export function findFile(root: string, loaded: string[], given: string): string {
  const name = posix.normalize((isAbsolute(given) ? relative(root, given) : given).replaceAll('\\', '/'))
  const ending = `/${name.replace(/^(?:\.\.\/)+/, '')}`
  const among = (files: string[]) =>
    files.includes(name) ? [name] : files.filter((file) => `/${file}`.endsWith(ending))
  const running = among(loaded)
  const [only, ...others] = running.length > 0 ? running : among(filesBelow(root))
  if (only === undefined)
    throw new Mistake(`No file of the app ends in "${given}". Files in node_modules cannot be probed.`)
  if (others.length === 0) return only
  const named = [only, ...others].sort().slice(0, MAX_NAMED).join(', ')
  throw new Mistake(`"${given}" fits ${others.length + 1} files: ${named}. Give more of the path.`)
}

function filesBelow(root: string): string[] {
  const files: string[] = []
  const folders = ['']
  for (const folder of folders) {
    for (const entry of entriesOf(join(root, folder))) {
      if (entry.name === 'node_modules' || entry.name.startsWith('.')) continue
      if (entry.isDirectory() && folders.length < MAX_FOLDERS) folders.push(`${folder}${entry.name}/`)
      else if (entry.isFile() && CODE_FILE.test(entry.name)) files.push(folder + entry.name)
    }
  }
  return files
}

function entriesOf(folder: string) {
  try {
    return readdirSync(folder, { withFileTypes: true })
  } catch {
    return []
  }
}
