// Small JSON files that outlive the process.

import { join } from 'node:path'
import {
  crypto,
  mkdirSync,
  os,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from './node.js'

const KEPT_MS = 30 * 24 * 60 * 60_000

/** Threat: a dev server hands out files of the project, and other users can read a shared temporary folder. */
function folderFor(root: string): string {
  const home = process.env.XDG_STATE_HOME || join(os().homedir(), '.local', 'state')
  const project = crypto().createHash('sha256').update(root).digest('hex').slice(0, 16)
  return join(home, 'console-bridge', project)
}

/** What to tell the developer when a file cannot be written. */
export const unsavedNotice = (what: string, error: unknown) =>
  `${what} will not outlive a restart (${error}). Set XDG_STATE_HOME to a folder that the server can write.`

/** The files of one owner, such as a plugin, for the project at `root`. */
export class SavedData {
  constructor(
    private readonly root: string,
    private readonly owner: string,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** `undefined` for a file that is missing, forbidden or no JSON. */
  read(name: string): unknown {
    const file = fileNameOf(this.owner, name)
    try {
      return JSON.parse(readFileSync(join(folderFor(this.root), file), 'utf8'))
    } catch {
      return undefined
    }
  }

  write(name: string, value: unknown): void {
    const file = fileNameOf(this.owner, name)
    const json = JSON.stringify(value)
    try {
      const folder = folderFor(this.root)
      const path = join(folder, file)
      if (json === undefined) {
        rmSync(path, { force: true })
        return
      }
      mkdirSync(folder, { recursive: true, mode: 0o700 })
      // Renamed into place, because another process of the app may be reading it.
      writeFileSync(`${path}.${process.pid}`, json, { mode: 0o600 })
      renameSync(`${path}.${process.pid}`, path)
      dropOldFiles(folder)
    } catch (error) {
      this.onFailure(error)
    }
  }
}

function fileNameOf(owner: string, name: string): string {
  if (/^[\w-]{1,100}$/.test(name)) return `${encodeURIComponent(owner)}.${name}.json`
  throw new TypeError(`saved data is named with letters, digits, "-" and "_", not ${JSON.stringify(name)}.`)
}

function dropOldFiles(folder: string): void {
  for (const path of readdirSync(folder).map((name) => join(folder, name))) {
    const written = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity
    if (Date.now() - written > KEPT_MS) rmSync(path, { force: true })
  }
}
