// `capture.sql`: finds each copy of a database driver that the app loads, and hooks it.

import { type AnyMethod, patchMethod } from '../../runtime/patch.js'
import { type Around, contain, type Hook } from './hooks.js'
import { whenBuiltinLoads, whenModulesLoad } from './loading.js'
import { hookMysqlConnection, hookMysqlPool, hookMysqlPromises } from './mysql.js'
import { hookPgClient, hookPgPool } from './pg.js'
import { hookBetterSqlite, hookNodeSqlite } from './sqlite.js'

/**
 * The files to look at, by the end of their paths. A package's folder can have any name, under an alias
 * or in a fork, so each hook tells its driver by what the file exports.
 */
const FILES: [RegExp, Hook][] = [
  [/\/lib\/client\.js$/, hookPgClient],
  [/pg-pool[^/]*\/index\.js$/, hookPgPool],
  [/\/lib\/(?:base\/)?connection\.js$/, hookMysqlConnection],
  [/\/lib\/(?:base\/)?pool\.js$/, hookMysqlPool],
  [/\/promise(?:\/connection|\/pool)?\.js$/, hookMysqlPromises],
  [/\.node$/, hookBetterSqlite],
]

export function captureSql(): () => void {
  const undos: (() => void)[] = []
  const wrappers = new WeakMap<object, Set<string>>()

  function patch(target: object, key: string, around: Around): void {
    // Two files can export one class.
    const keys = wrappers.get(target) ?? new Set()
    if (keys.has(key) || typeof (target as Record<string, AnyMethod>)[key] !== 'function') return
    wrappers.set(target, keys.add(key))
    undos.push(patchMethod(target, key, around))
  }

  const stopWatching = [
    whenModulesLoad((file, module) => {
      const path = file.replaceAll('\\', '/')
      const hook = FILES.find(([pattern]) => pattern.test(path))?.[1]
      if (hook) contain(() => module.exports && hook(module.exports, patch))
    }),
    whenBuiltinLoads('sqlite', (exports) => contain(() => hookNodeSqlite(exports, patch))),
  ]
  return () => {
    for (const undo of [...stopWatching, ...undos]) undo()
  }
}
