// Loads no driver until a request asks for one.
import { POSTGRES, require } from './settings.mjs'

const LOADERS = [
  () => require('node:sqlite'),
  () => import('./static-sqlite.mjs'),
  () => process.getBuiltinModule('node:sqlite'),
]

export default {
  loaded: () =>
    [...Object.keys(require.cache), ...process.moduleLoadList].filter((name) =>
      /sqlite|mysql|\/pg/.test(name.replace(import.meta.dirname, '')),
    ),
  async 'late node:sqlite'(way) {
    const { DatabaseSync } = await LOADERS[way]()
    new DatabaseSync(':memory:').prepare('select 1').get()
  },
  async 'two copies'() {
    for (const { Client } of [(await import('pg')).default, require('pg-lowest')]) {
      const client = new Client(POSTGRES)
      await client.connect()
      await client.query('select 1')
      await client.end()
    }
  },
  close(_, bridge) {
    bridge.close()
    return Object.getPrototypeOf(process.moduleLoadList) === Array.prototype
  },
}
