import fc from 'fast-check'
import { expect, test } from 'vitest'
import { BatchMemory } from './kept-batch.js'

const batchOf = (url, text) => ({
  from: 0,
  count: 1,
  json: JSON.stringify({ url, from: 0, entries: [text] }),
})

test('whatever is stored and let go, a kept or pinned batch reads as it was written', () => {
  const step = fc.record({
    url: fc.string({ unit: 'binary', maxLength: 6 }),
    char: fc.constantFrom('a', 'b', 'é', '東', '🗼'),
    length: fc.oneof(fc.nat(100), fc.nat(30_000), fc.nat(300_000)),
    frees: fc.nat(2),
    isPinned: fc.nat(20).map((number) => number === 10),
  })
  fc.assert(
    fc.property(fc.array(step, { minLength: 60, maxLength: 60 }), (steps) => {
      const memory = new BatchMemory()
      const [kept, pinned] = [[], []]
      const isWhole = ({ batch, json, url }) =>
        batch.json === json && batch.summaryJson === JSON.stringify({ url })
      for (const { url, char, length, frees, isPinned } of steps) {
        const given = batchOf(url, char.repeat(length))
        const item = { batch: memory.keep(given), json: given.json, url }
        kept.push(item)
        if (isPinned) pinned.push({ ...item, batch: item.batch.pin() })
        for (const old of kept.splice(0, kept.length > 8 ? frees : 0)) {
          expect(isWhole(old)).toBe(true)
          memory.free(old.batch)
        }
      }
      expect([...kept, ...pinned].every(isWhole)).toBe(true)
    }),
    { seed: 2026, numRuns: 30 },
  )
}, 60_000)

test("a batch that was let go never reads as another request's", () => {
  const memory = new BatchMemory()
  const first = memory.keep(batchOf('/a', 'mine'))
  memory.free(first)
  memory.keep(batchOf('/b', 'your'))
  expect(() => first.json).toThrow('was read after the store let it go')
})

test('a steady flow of batches uses the same memory again', () => {
  const memory = new BatchMemory()
  const kept = []
  const blocks = new Set()
  for (let count = 0; count < 2000; count++) {
    kept.push(memory.keep(batchOf('/', 'x'.repeat(10_000))))
    blocks.add(kept.at(-1).block)
    if (kept.length > 100) memory.free(kept.shift())
  }
  expect(blocks.size).toBeLessThan(7)
})
