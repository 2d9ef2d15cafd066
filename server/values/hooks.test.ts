import { AsyncLocalStorage } from 'node:async_hooks'
import { inspect } from 'node:util'
import { expect, test } from 'vitest'
import { Recorder, transport, transportAll, within } from '../../test/support/recorder.js'
import { consoleLog } from '../logger/logger.js'

const hooked = (hook, base = {}) => Object.assign(base, { hidden: 'private', [inspect.custom]: hook })
const endless = () => hooked(endless)

test.each([
  ['returns fields', hooked(() => ({ id: 1, password: 'x' })), { id: 1, password: '[redacted]' }],
  ['returns nothing', hooked(() => {}), undefined],
  ['is on a map', hooked(() => 'Cache(1)', new Map([[1, 2]])), 'Cache(1)'],
  [
    'is on a function',
    hooked(
      () => 'Model',
      () => {},
    ),
    'Model',
  ],
  [
    'throws',
    hooked(() => {
      throw new Error('token=abc')
    }),
    expect.stringMatching(/^\[Object: its inspect hook threw: token=\[redacted]/),
  ],
  [
    'holds itself',
    hooked(function () {
      return { self: this }
    }),
    { self: '[Circular]' },
  ],
  [
    'inspects itself',
    hooked(function (_, options, show) {
      return `<${show(this, options)}>`
    }),
    '<[Circular]>',
  ],
  ['never ends', endless(), '[Object: inspect hooks nest too deep]'],
])('a hook that %s', (_, value, arrives) => {
  expect(transport({ value })).toEqual({ value: arrives })
})

test('a hook may decline, or ask for its own fields', () => {
  class Declines {
    id = 1;
    [inspect.custom]() {
      return this
    }
  }
  class Asks extends Declines {
    [inspect.custom](_, options, show) {
      return `<${show(this, { ...options, customInspect: false })}>`
    }
  }
  expect({ ...transport(new Declines()) }).toEqual({ id: 1 })
  expect(transport(new Asks())).toBe('<Asks { id: 1 }>')
})

test.each([
  ['a key', { password: 'hunter2' }],
  ['an object', { secrets: { a: 'x}', b: ['hunter2'] } }],
  ['a list', { 'api-keys': ['a', 'hunter2'] }],
  ['a set', { secrets: new Set(['hunter2']) }],
  ['a map', new Map([['token', 'hunter2']])],
])("a secret in %s stays out of a hook's text", (_, secret) => {
  const value = { secret: undefined, inner: secret, after: 'kept' }
  for (const hook of [(_, options, show) => show(value, options), () => inspect(value, { depth: 5 })]) {
    expect(transport(hooked(hook))).toMatch(/redacted[\s\S]*kept/)
    expect(transport(hooked(hook))).not.toContain('hunter2')
  }
})

test("a label masks a hook's text", () => {
  expect(transportAll(['password:', hooked(() => 'hunter2')])).toEqual(['password:', '[redacted]'])
})

test('a path to redact leads through a hook', () => {
  const card = hooked((_, options, show) => show({ number: '4242' }, options))
  expect(transport({ card }, { redact: ['card.number'] })).toEqual({ card: "{ number: '[redacted]' }" })
})

test('a hook that logs ends', () => {
  const noisy = () =>
    hooked(() => {
      consoleLog(noisy())
      return 'noisy'
    })
  const { values } = within(new Recorder(), () => consoleLog(noisy()))
  expect(values.length).toBeLessThan(4)
  expect(values.at(-1)).toEqual(['noisy'])
})

test('an error with a hook keeps its stack, and has the fields that the hook shows', () => {
  const copy = transport(hooked(() => ({ status: 502 }), new Error('failed')))
  expect(copy.stack).toMatch(/^Error: failed\n.*hooks\.test/)
  expect({ ...copy }).toEqual({ status: 502 })
})

test('an async context does not lead to our settings', () => {
  const recorder = new Recorder({ password: 'correct horse battery' })
  const promise = new AsyncLocalStorage().run(recorder, () => Promise.resolve(1))
  recorder.record({ method: 'log', values: [promise, { recorder }] })
  expect(recorder.values[0][1]).toEqual({ recorder: '[console-bridge]' })
  expect({ ...recorder.values[0][0] }).toEqual({ state: 'fulfilled', value: 1 })
})
