// Those of Node's modules that are slow to `import`. An import reads every export, which loads all that
// Node itself had put off: on Node 24, importing `node:http` loads a whole HTTP client.
import { createRequire } from 'node:module'
import { lazily } from './lazily.js'

interface Modules {
  crypto: typeof import('node:crypto')
  fs: typeof import('node:fs')
  http: typeof import('node:http')
  http2: typeof import('node:http2')
  inspector: typeof import('node:inspector')
  net: typeof import('node:net')
  os: typeof import('node:os')
  util: typeof import('node:util')
  v8: typeof import('node:v8')
  worker_threads: typeof import('node:worker_threads')
  zlib: typeof import('node:zlib')
}

/** Node has `getBuiltinModule` from 20.16 on. */
function load<Name extends keyof Modules>(name: Name): Modules[Name] {
  return (process.getBuiltinModule ?? createRequire(process.execPath))(`node:${name}`) as Modules[Name]
}

const onFirstUse = <Name extends keyof Modules>(name: Name) => lazily(() => load(name))

export const { format, formatWithOptions, inspect, stripVTControlCharacters, types } = load('util')
export const { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync } = load('fs')
export const { renameSync, rmSync, statSync, writeFileSync } = load('fs')

export const crypto = onFirstUse('crypto')
export const http = onFirstUse('http')
export const http2 = onFirstUse('http2')
/** Throws in a Node that was built without it. */
export const inspectorModule = onFirstUse('inspector')
export const net = onFirstUse('net')
export const os = onFirstUse('os')
export const v8 = onFirstUse('v8')
export const workerThreads = onFirstUse('worker_threads')
export const zlib = onFirstUse('zlib')

export const randomUUID = (): string => crypto().randomUUID()
