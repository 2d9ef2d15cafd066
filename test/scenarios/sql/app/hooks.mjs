// Loads first, so it sees each driver as it is without the bridge.
import Module from 'node:module'
import { require, settings } from './settings.mjs'

const suffix = settings.isLowest ? '-lowest' : ''
const ownerOf = (object, key) =>
  Object.hasOwn(object, key) ? object : ownerOf(Object.getPrototypeOf(object), key)
const pg = require(`pg${suffix}`)
const mysql = require(`mysql2${suffix}`)
const promises = require(`mysql2${suffix}/promise`)
const statement = new (require(`better-sqlite3${suffix}`))(':memory:').prepare('select 1')
const addon = Object.values(require.cache).find(({ id }) =>
  id.includes(`better-sqlite3${suffix}/build/Release/`),
)

const prototypes = {
  Module: Module.prototype,
  'pg Client': pg.Client.prototype,
  'pg Pool': ownerOf(pg.Pool.prototype, 'connect'),
  'mysql2 Connection': ownerOf(mysql.Connection.prototype, 'addCommand'),
  'mysql2 Pool': ownerOf(mysql.Pool.prototype, 'getConnection'),
  'mysql2 PromiseConnection': promises.PromiseConnection.prototype,
  'mysql2 PromisePool': promises.PromisePool.prototype,
  'better-sqlite3 Statement': Object.getPrototypeOf(statement),
  'better-sqlite3 Database': addon.exports.Database.prototype,
}
if (!settings.isLowest) {
  const { DatabaseSync, StatementSync } = require('node:sqlite')
  prototypes['node:sqlite Statement'] = StatementSync.prototype
  prototypes['node:sqlite Database'] = DatabaseSync.prototype
}
const before = Object.entries(prototypes).map(([name, type]) => [
  name,
  type,
  Object.getOwnPropertyDescriptors(type),
])

/** The methods that are no longer the driver's own. */
function changes() {
  const lists = before.map(([name, type, old]) => {
    const now = Object.entries(Object.getOwnPropertyDescriptors(type))
    return [
      name,
      now
        .filter(([key, { value }]) => value !== old[key]?.value)
        .map(([key]) => key)
        .sort()
        .join(' '),
    ]
  })
  return Object.fromEntries(lists.filter(([, keys]) => keys))
}

export default {
  hooks(_, bridge) {
    const open = changes()
    bridge.close()
    return { open, closed: changes() }
  },
}
