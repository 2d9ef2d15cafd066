import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Recorder, transportAll, within } from '../../test/support/recorder.js'
import { CONSOLE_ACTIONS, consoleLog } from '../logger/logger.js'
import { formatEntry } from '../terminal/terminal.js'

const RUNS = { seed: 2026, numRuns: 500 }

const key = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 4 }),
  fc.constantFrom(
    '__proto__',
    '~class',
    '~base',
    '~',
    'then',
    'toJSON',
    'toString',
    'name',
    'value',
    'password',
  ),
)
const leaf = fc.oneof(
  fc.anything({
    maxDepth: 0,
    withBigInt: true,
    withBoxedValues: true,
    withDate: true,
    withTypedArray: true,
    withUnicodeString: true,
  }),
  fc.constantFrom('\ud800', '%s %d %j %o', 'token=%s', 'TAG-a', /a/gu),
)

test('within the limits, any data arrives equal', () => {
  const { data } = fc.letrec((tie) => {
    const some = (item) => fc.array(item, { maxLength: 4 })
    const data = fc.oneof(
      { maxDepth: 5 },
      leaf,
      some(tie('data')),
      fc.sparseArray(tie('data'), { maxLength: 20, maxNumElements: 3 }),
      some(fc.tuple(key, tie('data'))).map(Object.fromEntries),
      some(fc.tuple(tie('data'), tie('data'))).map((pairs) => new Map(pairs)),
      some(tie('data')).map((items) => new Set(items)),
      tie('data').map((shared) => ({ a: shared, b: shared })),
      tie('data').map((item) => {
        const cycle = [item]
        cycle.push(cycle)
        return cycle
      }),
    )
    return { data }
  })
  fc.assert(
    fc.property(fc.array(data, { maxLength: 3 }), (values) => {
      // The first value could be a format string.
      expect(transportAll([0, ...values], { redact: false })).toStrictEqual([0, ...values])
    }),
    RUNS,
  )
})

test("any value can be logged, with any method and limits, and no other code runs than console.log's", () => {
  let ran = 0
  const spy = () => ran++
  const traps = new Proxy({}, { get: () => spy })
  const hooks = [
    'toJSON',
    'then',
    'toString',
    'valueOf',
    'constructor',
    Symbol.toPrimitive,
    Symbol.toStringTag,
    Symbol.iterator,
  ]
  const anyKey = fc.oneof(key, fc.constantFrom(...hooks, 'message', 'stack', 'cause', 'size', 'length', '0'))
  const BASES = {
    object: () => ({}),
    bare: () => Object.create(null),
    array: (inner) => [inner],
    map: (inner) => new Map([[inner, inner]]),
    set: (inner) => new Set([inner]),
    error: (cause) => new Error('x', { cause }),
    aggregate: (inner) => new AggregateError([inner]),
    function: () => () => {},
    date: () => new Date(0),
    regexp: () => /a/,
    bytes: () => Buffer.from('ab'),
    boxed: () => Object(Symbol('a')),
    promise: () => Promise.resolve(),
    url: () => new URL('https://a.test/'),
    impostor: () => Object.create(Map.prototype),
  }
  const TWISTS = {
    none: (object) => object,
    frozen: (object) => (ArrayBuffer.isView(object) ? object : Object.freeze(object)),
    proxy: (object) => new Proxy(object, traps),
    revoked: (object) => {
      const { proxy, revoke } = Proxy.revocable(object, traps)
      revoke()
      return proxy
    },
    'proxy as prototype': (object) => Object.setPrototypeOf(object, new Proxy({}, traps)),
    'no prototype': (object) => Object.setPrototypeOf(object, null),
    subclass: (object) => {
      const getters = Object.fromEntries(hooks.map((hook) => [hook, { get: spy }]))
      return Object.setPrototypeOf(object, Object.create(Object.getPrototypeOf(object), getters))
    },
  }
  // Recipes are generated and built later, because fast-check itself inspects what it generates.
  const { recipe } = fc.letrec((tie) => ({
    recipe: fc.oneof(
      { maxDepth: 3 },
      leaf.map((value) => ({ value })),
      fc.record({
        base: fc.constantFrom(...Object.keys(BASES)),
        twist: fc.constantFrom(...Object.keys(TWISTS)),
        inner: tie('recipe'),
        fields: fc.array(
          fc.tuple(anyKey, fc.oneof(fc.constantFrom('getter', 'method', 'self'), tie('recipe'))),
          { maxLength: 3 },
        ),
      }),
    ),
  }))
  function build({ value, base, twist, inner, fields }) {
    if (!base) return value
    const object = BASES[base](build(inner))
    for (const [name, field] of fields) {
      const content =
        field === 'getter'
          ? { get: ['name', 'message', 'stack'].includes(name) && object instanceof Error ? () => name : spy }
          : { value: field === 'method' ? spy : field === 'self' ? object : build(field) }
      if (name !== 'length' && !(base === 'bytes' && name === '0'))
        Reflect.defineProperty(object, name, { ...content, enumerable: true, configurable: true })
    }
    return TWISTS[twist](object)
  }
  const small = fc.integer({ min: 1, max: 20 })
  const limits = fc.record(
    { depth: small, items: small, string: small, objects: small, requestBytes: small },
    { requiredKeys: [] },
  )
  const method = fc.oneof(fc.constant('log'), fc.constantFrom(...Object.keys(CONSOLE_ACTIONS)))

  fc.assert(
    fc.property(fc.array(recipe, { maxLength: 4 }), method, limits, (recipes, name, limits) => {
      // A format string may ask for a conversion.
      const values = recipes.map(build)
      if (values.some((value) => typeof value === 'string' && value.includes('%'))) values.splice(1)
      ran = 0
      const { entries } = within(new Recorder({ limits }), () => consoleLog[name](...values))
      const text = entries.map((entry) => formatEntry(entry, undefined, true)).join('\n')
      expect(text).not.toContain('FAULT')
      expect(entries.length > 0 || name !== 'log').toBe(true)
      expect(ran).toBe(0)
    }),
    { ...RUNS, numRuns: 2000 },
  )
})
