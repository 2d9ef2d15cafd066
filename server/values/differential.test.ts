import { EventEmitter } from 'node:events'
import { BlockList } from 'node:net'
import { format, inspect } from 'node:util'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { lostWords } from '../../test/support/differential.js'
import { transport, transportAll } from '../../test/support/recorder.js'

const RUNS = { seed: 2026, numRuns: 300 }

function rejected(reason) {
  const promise = Promise.reject(reason)
  promise.catch(() => {})
  return promise
}

test.each(
  Object.entries({
    'a match': /(?<year>\d{4})/d.exec('since 2019'),
    'a long array with a property': Object.assign(Array(5000).fill(0), { total: 7, 'odd key': 8 }),
    'a function with properties': Object.assign(function retry() {}, { attempts: 3 }),
    'a class': class Cache extends Map {
      static size = 5
    },
    'a generator function': async function* pages() {},
    'properties on built-ins': [new Date(0), /a/, Object(1), Object('ab'), Uint8Array.of(1)].map((base, n) =>
      Object.assign(base, { [`key${n}`]: `leaf${n}` }),
    ),
    'symbol keys': [new EventEmitter(), Object.assign(new Error('x'), { [Symbol('hint')]: 'retry' })],
    accessors: Object.defineProperty({}, 'total', { get() {}, set() {}, enumerable: true }),
    proxies: [new Proxy({ plan: 'gold' }, {}), new Proxy(new Map([['k', 'v']]), {}), new Proxy(format, {})],
    'weak collections': [new WeakMap(), new WeakSet(), new WeakRef(globalThis.Math)],
    'classes with hooks': [new BlockList(), new TextDecoder(), new ReadableStream(), new AbortController()],
  }),
)('what Node shows of %s arrives', (_, value) => {
  expect(lostWords(value)).toEqual([])
})

test('a promise shows its state and result, and none of its async context', () => {
  const values = [Promise.resolve({ id: 1 }), new Promise(() => {}), rejected(new RangeError('late'))]
  expect(transportAll(values).map((copy) => ({ ...copy }))).toEqual([
    { state: 'fulfilled', value: { id: 1 } },
    { state: 'pending' },
    { state: 'rejected', reason: expect.objectContaining({ name: 'RangeError', message: 'late' }) },
  ])
})

test('a proxy of a list that starts with null is not taken for a revoked one', () => {
  expect(transport(new Proxy(new Proxy([null, 1], {}), {}))).toEqual([null, 1])
})

test('an iterator shows the items that are left, masked, and keeps them', () => {
  const entries = new Map(Object.entries({ first: 1, id: 2, password: 'hunter2' })).entries()
  entries.next()
  expect(transport(entries).items).toEqual([
    ['id', 2],
    ['password', '[redacted]'],
  ])
  expect([...entries]).toHaveLength(2)
})

test("any primitive is read exactly from a promise or an iterator, whatever Node's text for it", () => {
  const primitive = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: fc.constantFrom(...'\'"`\\\n\0\x7fxu${', '\ud800', '<pending>', '[Circular') }),
    fc.constantFrom('<pending>', '... 5 more items', null, undefined, true),
    fc.double(),
    fc.bigInt(),
  )
  fc.assert(
    fc.property(primitive, primitive, (a, b) => {
      const values = [Object.assign(Promise.resolve(a), { own: b }), new Map([[a, b]]).values()]
      expect(transportAll(values, { redact: false }).map((copy) => ({ ...copy }))).toEqual([
        { state: 'fulfilled', value: a, own: b },
        { items: [b] },
      ])
    }),
    RUNS,
  )
})

test('what Node shows of a generated value arrives', () => {
  class Box {}
  const KINDS = {
    object: (inner) => ({ inner }),
    instance: (inner) => Object.assign(new Box(), { inner }),
    array: (inner) => [inner],
    map: (inner) => new Map([[inner, inner]]),
    set: (inner) => new Set([inner]),
    error: (cause) => new Error('failed', { cause }),
    function: (inner) => Object.assign(function run() {}, { inner }),
    proxy: (inner) => new Proxy({ inner }, {}),
    promise: (inner) => Promise.resolve([inner]),
    iterator: (inner) => new Set([inner]).values(),
    'hook that returns a value': (inner) => ({ [inspect.custom]: () => ({ shown: inner }) }),
    'hook that returns text': (inner) => ({
      [inspect.custom]: (_, options, show) => `Wrapped<${show(inner, options)}>`,
    }),
  }
  const word = fc.stringMatching(/^w[a-z]{6}$/)
  const layer = fc.tuple(fc.constantFrom(...Object.keys(KINDS)), word, fc.boolean(), fc.oneof(word, fc.nat()))
  fc.assert(
    fc.property(word, fc.array(layer, { maxLength: 4 }), (leaf, layers) => {
      const value = layers.reduce(
        (inner, [kind, key, isSymbol, field]) =>
          Object.assign(KINDS[kind](inner), { [isSymbol ? Symbol(key) : key]: field }),
        leaf,
      )
      // A promise's async ids are left out on purpose.
      const ids = [...inspect(value, { depth: null }).matchAll(/async_id_symbol\)]?: (\d+)/g)].map(
        ([, id]) => id,
      )
      const lost = lostWords(value, { depth: null })
      expect(lost.filter((word) => !ids.includes(word) && !/async_id|^Symbol$/.test(word))).toEqual([])
    }),
    RUNS,
  )
})

class Price {
  toString() {
    return '19.99'
  }
}

test('a generated format string prints as it does in Node', () => {
  const part = fc.constantFrom('%s', '%d', '%i', '%f', '%j', '%O', '%c', '%%', '%', '%x', 's', ' ')
  const value = fc.oneof(
    fc.constantFrom('%s', '%', '%%', '%o', '1.5px', '', null, undefined, true, -0, NaN, 0.75, 1e21),
    fc.constantFrom({ city: 'Lyon', deep: { n: 1 } }, [1, [2]], [7], new Date(0), new Map([[1, 2]]), /a/),
  )
  fc.assert(
    fc.property(fc.array(part, { maxLength: 6 }), fc.array(value, { maxLength: 4 }), (parts, values) => {
      const call = [parts.join(''), ...values]
      expect(format(...transportAll(call))).toBe(format(...call))
    }),
    { ...RUNS, numRuns: 1500 },
  )
})

test.each([
  [['%d %s %j', 0.75, { city: 'Lyon' }, { n: 1 }], [`0.75 { city: 'Lyon' } {"n":1}`]],
  [
    ['%s %d %s %s %s', new Price(), new Price(), 5n, Symbol('a'), Buffer.from('hi')],
    ['19.99 19.99 5n Symbol(a) hi'],
  ],
  [
    ['%c%s %o', 'color: red', '%o', { a: 1 }],
    ['%c%%o %o', 'color: red', { a: 1 }],
  ],
  [
    [{ [inspect.custom]: () => '5%s' }, 1],
    ['5%%s', 1],
  ],
  [['%s=%s', 'password', 'hunter2'], ['password=[redacted]']],
  [['%s=%o', 'password', 'hunter2'], ['password=[redacted]']],
  [['%s %s', 'password', 'hunter2'], ['password [redacted]']],
  [['%j', { token: ['hunter2'] }], ['{"token":"[redacted]"}']],
  [['%s', new Map([['token', 'hunter2']])], ["Map(1) { 'token' => '[redacted]' }"]],
  [['%j', Object.create({ toJSON: () => 'ran' })], ['{}']],
  [['%s', { toString: () => JSON.parse('{') }], ['[Object: its toString threw]']],
])('format %#', (call, arrives) => {
  expect(transportAll(call)).toEqual(arrives)
})
