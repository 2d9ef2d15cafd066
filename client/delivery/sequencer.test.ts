import { expect, test } from 'vitest'
import { DEFAULT_LIMITS } from '../../protocol/limits.js'
import { RecentRequests } from '../../server/store/recent-requests.js'
import { Sequencer } from './sequencer.js'

test('a tab remembers every request that a server can still send again', () => {
  const printed = []
  const sequencer = new Sequencer((batch) => printed.push(batch.id))
  const recent = new RecentRequests(DEFAULT_LIMITS)
  const caller = { agent: 'Mozilla/5.0', page: 'http://localhost/' }
  let count = 0
  do {
    const id = String(count++).padStart(36, '0')
    const batch = { id, method: 'GET', url: '/', start: Date.now(), from: 0, entries: [{ v: [1] }] }
    recent.add({ id, caller, route: 'header', piece: { from: 0, count: 1, json: JSON.stringify(batch) } })
    sequencer.batch(batch)
  } while (recent.all().next().value.id === printed[0])

  for (const { batches } of recent.all()) sequencer.batch(JSON.parse(batches[0].json))
  recent.close()
  expect(printed.length).toBe(count)
})
