import { expect, test } from 'vitest'
import { Archive } from '../server/delivery/archive.js'
import { DEFAULT_LIMITS } from '../server/limits.js'
import { Ledger } from './ledger.js'

test('a tab remembers every request that a server can still send again', () => {
  const printed = []
  const ledger = new Ledger((batch) => printed.push(batch.id))
  const archive = new Archive(DEFAULT_LIMITS)
  const caller = { agent: 'Mozilla/5.0', page: 'http://localhost/' }
  let count = 0
  do {
    const id = String(count++).padStart(36, '0')
    const batch = { id, method: 'GET', url: '/', start: Date.now(), from: 0, entries: [{ v: [1] }] }
    archive.add({ id, caller, route: 'header', piece: { from: 0, count: 1, json: JSON.stringify(batch) } })
    ledger.batch(batch)
  } while (archive.all().next().value.id === printed[0])

  for (const { pieces } of archive.all()) ledger.batch(JSON.parse(pieces[0].json))
  archive.close()
  expect(printed.length).toBe(count)
})
