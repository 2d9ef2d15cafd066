// The fast way to an entry either declines, or gives exactly what the general way gives.
import { inspect } from 'node:util'
import { parse, stringify } from 'devalue'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import { LEFT_ALONE, MASKED } from '../../test/support/masking-cases.js'
import { Recorder } from '../../test/support/recorder.js'
import { Copier } from '../values/copier.js'
import { encodePlainEntry } from './plain-entry.js'

const SITE = { text: 'routes/"café".ts:3:5', file: 'routes/"café".ts', isApp: true }
const ROOM = 8 * 1024 * 1024

/** Returns whether the fast way took the call. */
function compare(scope, call, room = ROOM) {
  const plain = encodePlainEntry(call, scope.settings, room)
  if (!plain) return false
  const copier = new Copier(scope.settings, room)
  const entry = scope.createEntry(call, copier)
  const written = JSON.parse(plain.json)
  // The order of devalue's flat list is free, so that text is read by devalue and written again.
  const json =
    typeof written.v === 'string'
      ? JSON.stringify({ ...written, v: stringify(parse(written.v)) })
      : plain.json
  expect({ ...plain, json }).toEqual({ json: JSON.stringify(entry), bytes: copier.bytes })
  return true
}

const takes = (values, options = {}) => compare(new Recorder(options), { method: 'log', values, site: SITE })

const harmless = fc.oneof(
  fc.string({ maxLength: 8 }),
  fc.string({ unit: 'binary', maxLength: 80, size: 'max' }),
)
const word = fc.oneof(
  { weight: 3, arbitrary: harmless },
  fc.constantFrom(
    ...'__proto__ ~class toJSON 7 name key path value data code state grant_type kty d password password: auth'.split(
      ' ',
    ),
    ...'Authorization -p --token -phunter2 mysql %s 100% token=abc123 hunter2x9 \ud800 \x7f'.split(' '),
  ),
)
const { data } = fc.letrec((tie) => {
  const some = (item) => fc.array(item, { maxLength: 4 })
  const object = some(fc.tuple(word, tie('data'))).map(Object.fromEntries)
  const odd = fc.oneof(
    fc.constantFrom(
      Number.NaN,
      -0,
      1n,
      Symbol('s'),
      () => {},
      Object.create(null),
      Object.create(Date.prototype),
    ),
    fc.date().map((shared) => [shared, shared]),
    fc.date().map((date) => Object.assign(date, { zone: 'UTC' })),
    fc.date().map((date) => new (class Day extends Date {})(date)),
    fc.date().map((date) => Object.setPrototypeOf(date, Object.prototype)),
    some(tie('data')).map((list) => Object.setPrototypeOf(list, Object.prototype)),
    fc.constant(Object.defineProperty([1], 0, { set() {}, enumerable: true })),
    fc.sparseArray(tie('data'), { maxLength: 4 }),
    fc.sparseArray(tie('data'), { maxLength: 2 }).map((list) => Object.assign(list, { named: 1 })),
    object.map((shared) => [shared, shared]),
    object.map((fields) => new Proxy(fields, {})),
    object.map((fields) => ({ ...fields, [Symbol('s')]: 1 })),
    object.map((fields) => Object.defineProperty(fields, 'lazy', { get: () => 1, enumerable: true })),
    object.map((fields) => Object.setPrototypeOf(fields, Array.prototype)),
  )
  return {
    data: fc.oneof(
      { maxDepth: 4 },
      { weight: 6, arbitrary: word },
      { weight: 3, arbitrary: fc.oneof(fc.integer(), fc.double(), fc.boolean(), fc.constant(null)) },
      { weight: 2, arbitrary: fc.option(fc.date(), { nil: undefined, freq: 2 }) },
      { weight: 4, arbitrary: some(tie('data')) },
      { weight: 4, arbitrary: object },
      odd,
    ),
  }
})

const small = fc.integer({ min: 1, max: 5 })
const options = fc.oneof(
  fc.constantFrom({}, { redact: false }, { redact: ['name'] }, { redact: ['*.name'] }),
  fc.record({
    limits: fc.record({ depth: small, items: small, string: small, objects: small }, { requiredKeys: [] }),
  }),
)
const call = fc.record({
  method: fc.constantFrom('log', 'warn'),
  values: fc.array(data, { maxLength: 3 }),
  tag: fc.option(word, { nil: undefined }),
  site: fc.constantFrom(SITE, undefined),
})

test('any call, under any options and with any room, is written as the general way writes it', () => {
  const room = fc.oneof(fc.constant(ROOM), fc.nat(300))
  let taken = 0
  fc.assert(
    fc.property(options, fc.array(fc.tuple(call, room), { minLength: 20, maxLength: 20 }), (given, calls) => {
      const scope = new Recorder(given)
      for (const [one, bytes] of calls) if (compare(scope, one, bytes)) taken++
    }),
    { seed: 2026, numRuns: 1000 },
  )
  expect(taken).toBeGreaterThan(5000)
}, 60_000)

test('no value of the masking table gets past it', () => {
  const scope = new Recorder()
  const taken = (rows) =>
    rows.filter(({ form, input }) => form === 'arguments' && compare(scope, { method: 'log', values: input }))
  expect(taken(MASKED)).toEqual([])
  expect(taken(LEFT_ALONE).length).toBeGreaterThan(50)
})

test('it takes ordinary data of any script', () => {
  const order = {
    id: 7,
    total: 42.5,
    paid: true,
    to: { city: '東京 🗼' },
    items: ['tea', null],
    note: 'a "b"\n',
  }
  expect(takes(['order', order])).toBe(true)
})

test('a date and text that together overflow its memory are declined', () => {
  const values = [new Date(0), '"'.repeat(300_000)]
  expect(takes(values, { limits: { string: 2 ** 21 } })).toBe(false)
})

test('it takes a row with dates and missing fields', () => {
  const row = {
    id: 7,
    createdAt: new Date(0),
    shippedAt: new Date(Number.NaN),
    note: undefined,
    tags: [undefined],
  }
  expect(takes(['row', row])).toBe(true)
})

test('a date with a hook is left to the general way', () => {
  Date.prototype[inspect.custom] = () => 'some day'
  onTestFinished(() => delete Date.prototype[inspect.custom])
  expect(takes([new Date(0)])).toBe(false)
})

test.each(['x', 'é', '🗼'])('a text of %s at the end of its memory is whole or declined', (char) => {
  const count = Math.floor(2 ** 20 / Buffer.byteLength(char))
  const taken = [-200, ...Array.from({ length: 14 }, (_, at) => at - 12)].map((more) =>
    takes([char.repeat(count + more), 1], { limits: { string: 2 ** 21 } }),
  )
  expect([taken[0], taken.at(-1)]).toEqual([true, false])
})

test("it runs none of the app's code", () => {
  const calls = []
  const traps = new Proxy({}, { get: (_, name) => void calls.push(name) })
  const getter = { get: () => calls.push('getter'), enumerable: true }
  const values = [
    new Proxy({}, traps),
    Object.defineProperty({}, 'a', getter),
    Object.defineProperty([1], 0, getter),
  ]
  expect(values.map((value) => takes([value]))).toEqual([false, false, false])
  expect(calls).toEqual([])
})
