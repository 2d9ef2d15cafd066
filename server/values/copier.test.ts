import { once } from 'node:events'
import http from 'node:http'
import { inspect } from 'node:util'
import vm from 'node:vm'
import express from 'express'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { labelOf, Recorder, transport, transportAll } from '../../test/support/recorder.js'

const TYPED_ARRAYS = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
]

test.each(
  Object.entries({
    falsy: [0, '', false, null, undefined],
    'negative zero': -0,
    NaN: NaN,
    'extreme numbers': [Infinity, -Infinity, 5e-324],
    bigint: [0n, -(2n ** 200n)],
    text: ['日本語 🎉', 'a\r\nb\0', '\ud800', '</script>\u2028'],
    'text beside a value that needs devalue': ['日本語 🎉\r\n\0\ud800</script>', undefined],
    nested: { a: [1, { b: [null] }], u: undefined },
    holes: Object.assign([], { 1: 'a', length: 900 }),
    map: new Map<unknown, unknown>([
      [{ a: 1 }, new Set([1n])],
      [NaN, undefined],
    ]),
    dates: [new Date(0), new Date(8.64e15), new Date(NaN)],
    regexps: [/a\/b\n/dgimsy, /\p{L}/u, /(?:)/],
    'typed arrays': [
      ...TYPED_ARRAYS.map((Type) => Type.of(1, 2)),
      BigInt64Array.of(-1n),
      BigUint64Array.of(1n),
    ],
    buffers: [Uint8Array.of(1, 2).buffer, new DataView(Uint8Array.of(1, 2).buffer)],
    boxed: [Object(1), Object('a'), Object(false), Object(1n)],
    'keys that the encoding uses': { '~class': 'X', '~~': 1, '~symbol': 2, '~base': [], '~error': 3 },
    'keys that the language uses': JSON.parse('{"__proto__":{"a":1},"toJSON":1,"then":2,"":3}'),
  }),
)('%s arrives as itself', (_, value) => {
  expect(transport(value)).toStrictEqual(value)
})

test('cycles and shared references keep their shape, across arguments too', () => {
  class Node {}
  class Index extends Map {}
  const shared = { n: 1 }
  const root = Object.assign(new Node(), { shared, list: [], index: new Index(), error: new Error('x') })
  root.list.push(root, root.list)
  root.index.set(root, root.index)
  root.error.cause = root.error
  const [copy, second] = transportAll([root, shared])
  expect(copy.shared).toBe(second)
  expect(copy.list[0]).toBe(copy)
  expect(copy.list[1]).toBe(copy.list)
  expect(copy.index.get(copy)).toBe(copy.index)
  expect(copy.error.cause).toBe(copy.error)
})

test('a value is copied at the call', () => {
  const recorder = new Recorder()
  const cart = { items: [1] }
  recorder.record({ method: 'log', values: [cart] })
  cart.items.push(2)
  expect(recorder.values).toEqual([[{ items: [1] }]])
})

test('a view sends only its own bytes', () => {
  const copy = transport(Buffer.from('secret-hi').subarray(7))
  expect([labelOf(copy), ...new Uint8Array(copy.buffer)]).toEqual(['Buffer', 104, 105])
})

class User {
  id = 7
  // biome-ignore lint/correctness/noUnusedPrivateClassMembers: it must stay out of the copy.
  #hidden = 1
}
class Cache extends Map {
  hits = 2
}
class Rows extends Array {
  command = 'SELECT'
}

test.each([
  ['an instance with a private field', new User(), 'User', { id: 7 }],
  ['no prototype', Object.assign(Object.create(null), { a: 1 }), 'Object', { a: 1 }],
  ['a subclass of Map', new Cache(), 'Cache', { hits: 2 }],
  ['a subclass of Array', Rows.of('a'), 'Rows', { 0: 'a', command: 'SELECT' }],
  ['a promise', Promise.resolve(1), 'Promise', { state: 'fulfilled', value: 1 }],
  ['a WeakMap', new WeakMap(), 'WeakMap', { items: '<items unknown>' }],
  ['a WeakSet', new WeakSet(), 'WeakSet', { items: '<items unknown>' }],
  ['a WeakRef', new WeakRef(User), 'WeakRef', { target: '[class User]' }],
  ['a generator', (function* () {})(), 'Generator', {}],
  ['an iterator', new Map([[1, 2]]).keys(), 'Map Iterator', { items: [1] }],
  [
    'a URL',
    new URL('https://a.test/b?c=1#d'),
    'URL',
    { href: 'https://a.test/b?c=1#d', origin: 'https://a.test', pathname: '/b', search: '?c=1', hash: '#d' },
  ],
  [
    'URLSearchParams',
    new URLSearchParams('a=1&a=2&a=3&~b=4'),
    'URLSearchParams',
    { a: ['1', '2', '3'], '~b': '4' },
  ],
  ['Headers', new Headers({ Accept: 'a', Cookie: 'b' }), 'Headers', { accept: 'a', cookie: '[redacted]' }],
  [
    'a Request',
    new Request('https://a.test/', { headers: { a: '1' } }),
    'Request',
    { method: 'GET', url: 'https://a.test/', headers: { a: '1' } },
  ],
  [
    'a Response',
    new Response(null, { status: 404 }),
    'Response',
    { status: 404, statusText: '', url: '', headers: {} },
  ],
  ['a Blob', new Blob(['ab'], { type: 'a/b' }), 'Blob', { size: 2, type: 'a/b' }],
  ['an AbortSignal', AbortSignal.abort('late'), 'AbortSignal', { aborted: true, reason: 'late' }],
  ['a false tag', { [Symbol.toStringTag]: 'Map' }, 'Object', { 'Symbol(Symbol.toStringTag)': 'Map' }],
  [
    'symbol keys with one name',
    { [Symbol('a')]: 1, [Symbol('a')]: 2 },
    'Object',
    { 'Symbol(a)': 1, 'Symbol(a) 2': 2 },
  ],
])('%s is labelled and readable', (_, value, label, fields) => {
  const copy = transport(value)
  expect(labelOf(copy)).toBe(label)
  expect(JSON.parse(JSON.stringify({ ...copy }))).toEqual(fields)
})

test('FormData shows its fields and files', () => {
  const form = new FormData()
  form.append('password', 'hunter2')
  form.append('photo', new File(['abc'], 'a.png'))
  const { password, photo } = transport(form)
  expect([password, { ...photo }]).toEqual(['[redacted]', { name: 'a.png', size: 3, type: '' }])
})

const detached = new ArrayBuffer(1)
structuredClone(detached, { transfer: [detached] })
const revoked = Proxy.revocable(() => {}, {})
revoked.revoke()

test.each(
  [
    [function add() {}, '[Function: add]'],
    [(() => () => {})(), '[Function: (anonymous)]'],
    [async function load() {}, '[AsyncFunction: load]'],
    [User, '[class User]'],
    [revoked.proxy, '<Revoked Proxy>'],
    [Object.create(URL.prototype), '[URL: unreadable]'],
    [detached, '[ArrayBuffer: unreadable]'],
  ].map(([value, text]) => [text, () => value]),
)('%s stands in, and costs nothing but itself', (text, value) => {
  expect(transport({ before: 1, odd: value(), after: 2 })).toEqual({ before: 1, odd: text, after: 2 })
})

test('a symbol arrives as a symbol with its description', () => {
  expect(String(transport(Symbol('id')))).toBe('Symbol(id)')
})

test('values of another realm arrive as themselves', () => {
  const source = '({ a: [1], m: new Map([[1, new Set([2])]]), d: new Date(5), r: /a/g, b: Uint8Array.of(1) })'
  expect(transport(vm.runInNewContext(source))).toStrictEqual(vm.runInThisContext(source))
})

test("no getter, trap or conversion of the app's runs", () => {
  const ran = vi.fn()
  const trap = new Proxy({}, { get: () => ran })
  const spied = (object, ...keys) => {
    for (const key of keys) Object.defineProperty(object, key, { get: ran, enumerable: true })
    return object
  }
  const subclass = (Base, ...keys) => {
    class Odd extends Base {}
    spied(Odd.prototype, Symbol.toStringTag, Symbol.iterator, Symbol.toPrimitive, 'toJSON', 'then', ...keys)
    spied(Odd, Symbol.species, Symbol.hasInstance)
    return Odd
  }
  const lateName = new Error('x')
  const values = [
    spied({ set only(_) {} }, 'a', 'value'),
    spied([1], 0),
    new Proxy({}, trap),
    new Proxy(() => {}, trap),
    revoked.proxy,
    Object.create(new Proxy({}, trap)),
    { toJSON: ran, toString: ran, valueOf: ran },
    spied(() => {}, 'name'),
    spied(lateName, 'cause'),
    new (subclass(Map, 'size', 'entries', 'constructor'))(),
    new (subclass(Set, 'size', 'values'))(),
    new (subclass(Array))(2),
    new (subclass(Date, 'getTime'))(),
    new (subclass(RegExp, 'source', 'flags', 'global'))('a'),
    new (subclass(Uint8Array, 'length', 'buffer', 'byteLength'))(2),
    new (subclass(ArrayBuffer, 'byteLength'))(2),
    new (subclass(String, 'valueOf'))('a'),
    new (subclass(URL, 'href'))('https://a.test'),
    new (subclass(Promise))(() => {}),
    { __proto__: User.prototype, $__: 1, _doc: { list: new Proxy([1], trap), gone: revoked.proxy } },
  ]
  ran.mockClear()
  const copies = transportAll(values)
  expect(ran).not.toHaveBeenCalled()
  expect(copies[0]).toEqual({ only: '[Setter]', a: '[Getter]', value: '[Getter]' })
  expect({ ...copies.at(-1) }).toEqual({ list: [1], gone: '<Revoked Proxy>' })
  expect(inspect(copies)).not.toContain('unreadable')
})

describe('errors', () => {
  test('name, message, stack and fields arrive at any depth', () => {
    class HttpError extends Error {
      status = 404
    }
    const cause = new AggregateError([new TypeError('a'), 'a thrown string'], 'both')
    const { error } = transport({ deep: [{ error: new HttpError('gone', { cause }) }] }).deep[0]
    expect(error).toBeInstanceOf(Error)
    expect(error).toMatchObject({ name: 'HttpError', message: 'gone', status: 404 })
    expect(error.stack).toMatch(/^HttpError: gone\n {4}at .*copier\.test\.ts:\d+:\d+/)
    expect(error.cause.name).toBe('AggregateError')
    expect(error.cause.errors).toMatchObject([{ name: 'TypeError', message: 'a' }, 'a thrown string'])
  })

  const edited = (edit, message = 'outer') => {
    const error = new Error(message)
    error.stack = edit(error.stack)
    return error
  }
  const reworded = (message) => Object.assign(edited(String), { message })
  const CAUSE = 'Caused by: TypeError: inner\n    at load (/app/db.js:3:9)'

  test.each([
    ['a cause after the frames', edited((stack) => `${stack}\n${CAUSE}`), CAUSE],
    [
      'a line before the heading',
      edited((stack) => `While loading cart 7\n${stack}`),
      'While loading cart 7',
    ],
    ['a line after the message', edited((stack) => stack.replace('\n', '\n3 | <p\n')), '3 | <p'],
    ['a text of its own', edited(() => 'custom text'), 'custom text'],
    ['a message that was replaced', reworded('safe'), 'Error: outer'],
    ['a secret', edited((stack) => `${stack}\nsent token=abc123`), 'sent token=[redacted]'],
    ['nothing more', edited(String), undefined],
    ['no message', edited(String, ''), undefined],
    ['a message of several lines', edited(String, 'one\n    at two (a.js:1:1)\nthree'), undefined],
    ['a message that has grown', reworded('select 1 - outer'), undefined],
    ['a code', edited((stack) => stack.replace('Error', 'TypeError [ERR_X]')), undefined],
    ['a message that is part of the name', edited(String, 'Err'), undefined],
    ['a name of two words', edited((stack) => `Validation ${stack}`), undefined],
    ['only a name', edited((stack) => stack.replace(': outer', '')), undefined],
  ])("what a stack's text says besides the frames arrives: %s", (_, error, remarks) => {
    expect(transport(error)['[stack]']).toBe(remarks)
  })

  test("a syntax error's excerpt arrives", () => {
    const compile = () => {
      try {
        new vm.Script('let a = ]', { filename: 'rules.js' })
      } catch (error) {
        return error
      }
    }
    expect(transport(compile())['[stack]']).toMatch(/^rules\.js:1\nlet a = \]\n +\^$/)
  })

  class Lazy extends Error {
    get message() {
      return 'computed'
    }
  }
  function Old() {}
  Old.prototype = Object.create(Error.prototype, { constructor: { value: Old }, message: { value: 'old' } })

  test.each([
    ['a DOMException', new DOMException('late', 'AbortError'), 'AbortError', 'late'],
    ['one of another realm', vm.runInNewContext('new RangeError("far")'), 'RangeError', 'far'],
    ['one made without class', new Old(), 'Old', 'old'],
    ['a getter for the message', new Lazy(), 'Lazy', 'computed'],
    ['an object for the message', Object.assign(new Error(), { message: { code: 1 } }), 'Error', { code: 1 }],
  ])('%s', (_, error, name, message) => {
    const copy = transport(error)
    expect(copy).toBeInstanceOf(Error)
    expect([copy.name, copy.message]).toEqual([name, message])
  })
})

test("Express's req and res arrive as short summaries", async () => {
  let copies: unknown
  const server = http.createServer(
    express().get('/cart/:id', (req, res) => {
      res.status(201).cookie('a', 'b')
      copies = transportAll([req, res, req.socket, server])
      res.end()
    }),
  )
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  await fetch(`http://127.0.0.1:${server.address().port}/cart/7?token=abc`, {
    headers: { authorization: 'x' },
  })
  expect(copies.map(labelOf)).toEqual(['IncomingMessage', 'ServerResponse', 'Socket', 'Server'])
  expect(copies).toMatchObject([
    {
      method: 'GET',
      url: '/cart/7?token=[redacted]',
      params: { id: '7' },
      headers: { authorization: '[redacted]' },
    },
    { statusCode: 201, headersSent: false, headers: { 'set-cookie': '[redacted]' } },
    { remoteAddress: '127.0.0.1' },
    { listening: true },
  ])
})
