// An adapter tells that a library is too old by what it lacks. The version is looked up only for the
// message, since the copy that we find need not be the one that the app uses.

import { createRequire } from 'node:module'
import { join, sep } from 'node:path'
import { readFileSync } from './node.js'

/** The lowest version of each library that works. */
export const LOWEST = {
  '@hono/node-server': '1.7.0',
  express: '4.6.0',
  fastify: '3.0.0',
  hono: '3.0.0',
  koa: '2.0.0',
  redis: '4.0.0',
  vite: '5.0.0',
}

type Library = keyof typeof LOWEST

const requireIn = (folder: string) => createRequire(join(folder, 'index.js'))

export const isTooOld = (name: Library, version: string) =>
  version.localeCompare(LOWEST[name], 'en', { numeric: true }) < 0

/** The versions of a library's copies that this process has loaded as CommonJS. */
export function loadedVersions(name: Library): string[] {
  const part = join(sep, 'node_modules', name, sep)
  const folders = Object.keys(requireIn(process.cwd()).cache)
    .filter((file) => file.includes(part))
    .map((file) => file.slice(0, file.lastIndexOf(part) + part.length))
  return [...new Set(folders)].flatMap((folder) => versionIn(folder) ?? [])
}

/** A version below the lowest, if such a copy is loaded or is what `folder` would import. */
export function oldVersionOf(name: Library, folder = process.cwd()): string | undefined {
  const installed = (requireIn(folder).resolve.paths(name) ?? [])
    .map((modules) => versionIn(join(modules, name)))
    .find(Boolean)
  return [...loadedVersions(name), installed].find((version) => version && isTooOld(name, version))
}

export function tooOld(name: Library, found = oldVersionOf(name)): string {
  return `${name} ${found ?? 'as installed'} is too old: ${LOWEST[name]} or later is needed`
}

export function versionError(name: Library, found?: string): Error {
  return Object.assign(new Error(`console-bridge: ${tooOld(name, found)}.`), {
    code: 'ERR_CONSOLE_BRIDGE_VERSION',
  })
}

function versionIn(folder: string): string | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).version
  } catch {
    return undefined
  }
}
