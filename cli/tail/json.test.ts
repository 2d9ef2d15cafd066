import { expect, test } from 'vitest'
import { asJson } from './json.js'

test.each([0, 3, undefined])('a step has `rows` only where a driver counted them: %s', (rows) => {
  const entry = { v: ['select 1'], d: { kind: 'query', name: 'select 1', at: 1, ms: 2, rows } }
  const { timing } = JSON.parse(asJson({ request: { start: 0 }, entry, index: 0, depth: 0 }))
  expect(timing).toEqual({ ...entry.d, outcome: null })
})
