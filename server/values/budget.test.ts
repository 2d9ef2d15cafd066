import { describe, expect, test } from 'vitest'
import { MAX_DEPTH } from '../../protocol/limits.js'
import { Recorder, transport, transportAll } from '../../test/support/recorder.js'
import { formatValues } from '../terminal/terminal.js'

const range = (length) => Array.from({ length }, (_, index) => index)
const nest = (levels, wrap = (next) => ({ next })) => range(levels).reduce((inner) => wrap(inner), 'end')
const printed = (value, limits?) => {
  const recorder = new Recorder({ limits })
  recorder.record({ method: 'log', values: [value] })
  return formatValues(recorder.entries[0])
}

describe.each([
  ['depth', 12, nest, '[Object past depth 12; raise limits.depth]'],
  ['string', 100_000, (size) => 'x'.repeat(size), '… [1 more characters; raise limits.string]'],
  ['string', 100_000, (size) => new Error('x'.repeat(size)), '… [1 more characters; raise limits.string]'],
  ['string', 100_000, (size) => ({ ['x'.repeat(size)]: 1 }), '… [1 more characters; raise limits.string]'],
  [
    'string',
    100_000,
    (size) => 10n ** BigInt(size) - 1n,
    '[a BigInt of over 100000 digits; raise limits.string]',
  ],
  ['items', 1000, range, '[1 more items; raise limits.items]'],
  ['items', 1000, (size) => new Set(range(size)), '[1 more items; raise limits.items]'],
  ['items', 1000, (size) => new Map(range(size).entries()), '[1 more entries; raise limits.items]'],
  ['items', 1000, (size) => ({ ...range(size) }), '[1 more keys; raise limits.items]'],
  [
    'items',
    1000,
    (size) => Object.fromEntries(range(size).map((n) => [Symbol(n), n])),
    '[1 more keys; raise limits.items]',
  ],
  ['items', 1000, (size) => Buffer.alloc(size), '[1 more items; raise limits.items]'],
  ['items', 1000, (size) => new Float64Array(size), '[1 more items; raise limits.items]'],
  ['items', 1000, (size) => new ArrayBuffer(size), '[1 more items; raise limits.items]'],
  [
    'items',
    1000,
    (size) => new URLSearchParams('a=1&'.repeat(size)),
    '[some more entries; raise limits.items]',
  ],
  [
    'objects',
    10_000,
    (size) => range(10).map((row) => range(row ? 1000 : size - 9011).map(() => ({}))),
    '[Object left out; raise limits.objects]',
  ],
])('limits.%s, case %#', (limit, size, make, marker) => {
  test('a value at the limit is whole', () => {
    expect(printed(make(size)).includes('raise limits')).toBe(false)
  })
  test('one past it is marked', () => {
    expect(printed(make(size + 1)).match(/(… )?\[[^[]*raise limits.\w+\]/g)).toEqual([marker])
  })
  test('it can be raised', () => {
    expect(printed(make(size + 1), { [limit]: size + 1 }).includes('raise limits')).toBe(false)
  })
})

test('a marker takes the place of what is missing', () => {
  const limits = { items: 2, string: 3 }
  expect(transportAll([[1, 2, 3, 4], 'ab🎉', 1], { limits })).toEqual([
    [1, 2, '[2 more items; raise limits.items]'],
    'ab… [2 more characters; raise limits.string]',
    '[1 more values; raise limits.items]',
  ])
  expect(transport({ password: 'x' }, { limits })).toEqual({
    'pas… [5 more characters; raise limits.string]': '[redacted]',
  })
})

test('work stops at the limit on objects', () => {
  const copy = transport(
    range(500).map(() => [{}, {}]),
    { limits: { objects: 5 } },
  )
  expect(copy).toEqual([
    [{}, {}],
    ['[Object left out; raise limits.objects]', '[1 more items; raise limits.objects]'],
    '[498 more items; raise limits.objects]',
  ])
})

test.each([
  ['strings', 'x'.repeat(500)],
  ['functions', Object.defineProperty(() => {}, 'name', { value: 'f'.repeat(200) })],
  ['BigInts', 10n ** 400n],
  ['symbols', Symbol('')],
])('%s count against the size of a request', (_, item) => {
  const recorder = new Recorder({ limits: { requestBytes: 10_000 } })
  recorder.record({ method: 'log', values: [range(20).map(() => Array(1000).fill(item))] })
  const json = JSON.stringify(recorder.entries)
  expect(json).toContain('raise limits.requestBytes')
  expect(json.length).toBeLessThan(12_000)
})

class Box extends Map {}

test.each([
  ['objects', (next) => ({ next, date: new Date(0) })],
  ['subclasses of Map', (next) => new Box([[1, next]])],
  ['causes', (cause) => new Error('x', { cause })],
])('the greatest depth allowed can be encoded and decoded: %s', (_, wrap) => {
  let copy = transport(nest(MAX_DEPTH + 1, wrap), { limits: { depth: MAX_DEPTH } })
  while (typeof copy === 'object') copy = copy.next ?? copy.cause ?? copy.get(1)
  expect(copy).toContain(`past depth ${MAX_DEPTH}`)
})
