import { parse, stringify } from 'devalue'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { readDevalue } from './read-devalue.js'

const expectAgreement = (value) => {
  const text = stringify([value])
  expect(readDevalue(text)).toStrictEqual(parse(text))
}

test('reads generated values as devalue does', () => {
  const anything = fc.anything({
    key: fc.string().filter((key) => key !== '__proto__'),
    withBigInt: true,
    withBoxedValues: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withSparseArray: true,
    withTypedArray: true,
    withUnicodeString: true,
  })
  fc.assert(fc.property(anything, expectAgreement), { seed: 1, numRuns: 300 })
})

test.each([
  ['a regular expression', /a\/b/giu],
  ['a buffer', Uint8Array.of(0, 255).buffer],
  ['a data view', new DataView(new ArrayBuffer(4), 1, 2)],
  ['a long sparse array', Object.assign(new Array(1000), { 7: 'seven' })],
  ['a boxed BigInt', Object(1n)],
])('reads %s as devalue does', (_name, value) => expectAgreement(value))

test('keeps cycles and shared references', () => {
  const map = new Map()
  const date = new Date(0)
  const [copy] = readDevalue(stringify([map.set(map, [date, date, new Set([map])])]))
  const [first, second, set] = copy.get(copy)
  expect(first).toBe(second)
  expect(set.has(copy)).toBe(true)
})

test('refuses a kind that a copy never holds', () => {
  expect(() => readDevalue('[["Function",1],"alert(1)"]')).toThrow('unknown kind Function')
})
