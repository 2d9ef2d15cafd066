// Programs from conda-forge. They live in the user's cache folder, where every clone finds them.
import { createHash } from 'node:crypto'
import { mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { findOnPath, isFile } from './browser.mjs'
import { run } from './commands.mjs'

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'console-bridge', 'conda')
const INSTALL_MS = 300_000

/** Each spec has its own folder, so a changed version is installed anew. */
const folderOf = (spec) =>
  join(CACHE, `${/^[\w-]+/.exec(spec)[0]}-${createHash('sha256').update(spec).digest('hex').slice(0, 8)}`)

/** Written last, so that an install that was cut short does not count. */
const markerOf = (spec) => join(folderOf(spec), '.installed')

/** The path of `file`, such as `bin/node`, in the package `spec`, such as `nodejs=24`, if it is installed. */
export function findInConda({ spec, file }) {
  const path = join(folderOf(spec), file)
  return isFile(markerOf(spec)) && isFile(path) ? path : undefined
}

export function installFromConda({ spec }) {
  const micromamba = findOnPath('micromamba')
  if (!micromamba) return console.log(`${spec} comes from conda-forge, which needs micromamba on PATH.`)
  const folder = folderOf(spec)
  withLock(`${folder}.lock`, () => {
    if (isFile(markerOf(spec))) return
    rmSync(folder, { recursive: true, force: true })
    const args = ['create', '-q', '-y', '-p', folder, '--override-channels', '-c', 'conda-forge', spec]
    if (run(micromamba, args, { timeout: INSTALL_MS })) writeFileSync(markerOf(spec), `${spec}\n`)
  })
}

/** Test files run side by side, and two may want one program. */
function withLock(lock, work) {
  mkdirSync(CACHE, { recursive: true })
  while (!tryLock(lock)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200)
  try {
    work()
  } finally {
    rmSync(lock, { recursive: true, force: true })
  }
}

function tryLock(lock) {
  try {
    mkdirSync(lock)
    return true
  } catch (error) {
    if (error.code !== 'EEXIST') throw error
    // No install takes this long, so its process was killed.
    const age = Date.now() - (statSync(lock, { throwIfNoEntry: false })?.mtimeMs ?? Date.now())
    if (age > INSTALL_MS) rmSync(lock, { recursive: true, force: true })
    return false
  }
}
