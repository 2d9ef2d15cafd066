import { afterEach, describe, expect, test, vi } from 'vitest'
import { Recorder, within } from '../../test/support/recorder.js'
import { SCOPE, state } from '../scope/state.js'
import { consoleLog as log } from './logger.js'

/** Each entry as `[method#tag, ...values]`. */
const summary = ({ entries, values }) =>
  entries.map(({ m = 'log', t }, index) => [t === undefined ? m : `${m}#${t}`, ...values[index]])
const logged = (run, options?) => summary(within(new Recorder(options), run))
const reading = (label) => expect.stringMatching(new RegExp(`^${label}: \\d+\\.\\d{3} ms$`))

afterEach(() => {
  vi.restoreAllMocks()
  vi.unstubAllEnvs()
})

test.each(['log', 'debug', 'info', 'warn', 'error', 'group', 'groupCollapsed'])(
  '%s passes its arguments on, also when detached',
  (name) => {
    const method = log[name]
    expect(logged(() => method('%d ms', 0, undefined))).toEqual([[name, '%d ms', 0, undefined]])
  },
)

test.each([
  ['no arguments', () => log(), [['log']]],
  ['table', () => log.table([{ a: 1 }], ['a']), [['table', [{ a: 1 }], ['a']]]],
  ['dir', () => log.dir({ a: 1 }, { depth: null }), [['dir', { a: 1 }]]],
  ['groupEnd', () => log.groupEnd('x'), [['groupEnd']]],
  ['a passing assert', () => log.assert(1, 'x'), []],
  ['a bare assert', () => log.assert(0), [['error', 'Assertion failed']]],
  ['assert with a format', () => log.assert('', 'is %d', 1), [['error', 'Assertion failed: is %d', 1]]],
  ['assert with an object', () => log.assert(null, {}), [['error', 'Assertion failed', {}]]],
  [
    'count',
    () => [log.count(), log.count('a'), log.count(), log.countReset(), log.count()],
    ['default: 1', 'a: 1', 'default: 2', 'default: 1'].map((text) => ['log', text]),
  ],
  [
    'timers',
    () => [log.time(), log.time(), log.timeLog(undefined, 1), log.timeEnd(), log.timeEnd()],
    [
      ['warn', "Timer 'default' already exists"],
      ['log', reading('default'), 1],
      ['log', reading('default')],
      ['warn', "Timer 'default' does not exist"],
    ],
  ],
  ['a label with a specifier', () => [log.time('%s'), log.timeLog('%s', 1)], [['log', reading('%%s'), 1]]],
  [
    'labels that name a secret',
    () => [log.count('token'), log.time('auth'), log.timeEnd('auth')],
    [
      ['log', 'token: 1'],
      ['log', reading('auth')],
    ],
  ],
  ['a label that holds a secret', () => log.count('/a?token=x'), [['log', '/a?token=[redacted]: 1']]],
  [
    'markers',
    () => log(0, 'TAG-a', 1, 2, 'tag-B', 3),
    [
      ['log', 0],
      ['log#a', 1, 2],
      ['log#B', 3],
    ],
  ],
  ['a marker in last place', () => log('Tag-a', 'TAG-b'), [['log#a', 'TAG-b']]],
  [
    'a marker before a marker',
    () => log('TAG-a', 'TAG-b', 1),
    [
      ['log', 'TAG-a'],
      ['log#b', 1],
    ],
  ],
  ['no markers', () => log('TAG-', 'STAG-a', 1), [['log', 'TAG-', 'STAG-a', 1]]],
  ['a marker before undefined', () => log.warn('TAG-a', undefined), [['warn#a', undefined]]],
  [
    'a marker ends with its call',
    () => [log('TAG-a', 1), log(2)],
    [
      ['log#a', 1],
      ['log', 2],
    ],
  ],
  [
    'markers in assert',
    () => log.assert(0, 'TAG-a', 'x', 'TAG-b', 1),
    [
      ['error#a', 'Assertion failed: x'],
      ['error#b', 1],
    ],
  ],
  ['markers in a group', () => log.group('TAG-a', 'x', 'TAG-b', 1), [['group#a', 'x', 'TAG-b', 1]]],
  ['a marker in table', () => log.table('TAG-a', [1], ['b']), [['table#a', [1], ['b']]]],
  [
    'tag',
    () => log.tag('a').warn(1, 'TAG-b', 2),
    [
      ['warn#a', 1],
      ['warn#b', 2],
    ],
  ],
  ['the last tag wins', () => log.tag('a').tag('b')(1), [['log#b', 1]]],
  ['a tag is masked', () => log.tag('token=x')(1), [['log#token=[redacted]', 1]]],
  ['a frozen logger', () => Object.freeze(log.tag('a')).info(1), [['info#a', 1]]],
])('%s', (_, run, entries) => {
  expect(logged(run)).toEqual(entries)
})

test('trace carries the stack of its caller', () => {
  const { entries } = within(new Recorder(), function checkout() {
    log.trace()
  })
  expect(entries).toMatchObject([
    { v: ['Trace'], k: expect.stringMatching(/^ {4}at \S*checkout \(server\/logger\/logger\.test\.ts:/) },
  ])
})

test("an entry has its caller's site, or the one given to at()", () => {
  const { entries } = within(new Recorder(), () => [log(1), log.tag('a').count(), log.at('a.sql', 3).warn(1)])
  const here = expect.stringMatching(/^server\/logger\/logger\.test\.ts:\d+:\d+$/)
  expect(entries.map((entry) => entry.s)).toEqual([here, here, 'a.sql:3:1'])
})

test('counters belong to their scope', () => {
  expect([logged(() => log.count()), logged(() => log.count())].flat()).toEqual([
    ['log', 'default: 1'],
    ['log', 'default: 1'],
  ])
})

test.each([
  ['debug', 'debug log info warn error group'],
  ['info', 'log info warn error group'],
  ['warn', 'warn error group'],
  ['error', 'error group'],
])('level %s', (level, kept) => {
  const run = () => ['debug', 'log', 'info', 'warn', 'error', 'group'].map((name) => log[name](1))
  expect(logged(run, { level }).map(([method]) => method)).toEqual(kept.split(' '))
})

test('each entry of a call with markers asks for room', () => {
  const scope = new Recorder()
  scope.wants = () => scope.entries.length < 2
  within(scope, () => log('TAG-a', 1, 'TAG-b', 2, 'TAG-c', 3, 'TAG-d', 4))
  expect(scope.values).toEqual([[1], [2]])
})

describe('for()', () => {
  test.each([
    ['Node', (req) => req],
    ['Fastify', (raw) => ({ raw })],
    ['Koa', (req) => ({ req })],
    ['Hono', (incoming) => ({ env: { incoming } })],
  ])("finds %s's request from another request's context", (_, wrap) => {
    const own = new Recorder()
    expect(
      logged(() =>
        log
          .tag('a')
          .for(wrap({ [SCOPE]: own }))
          .warn(1),
      ),
    ).toEqual([])
    expect(summary(own)).toEqual([['warn#a', 1]])
  })

  test('never gives the entries of an unknown request to the current one', () => {
    expect(logged(() => log.for({})(1))).toEqual([])
  })
})

test('a fault of ours is reported, and never reaches the app', () => {
  const scope = new Recorder()
  scope.record = () => {
    throw new Error('bug')
  }
  expect(within(scope, () => log(1)).values).toEqual([['FAULT', 'Error: bug']])
  scope.settings.output.fault = scope.record
  expect(() => within(scope, () => log(1))).not.toThrow()
})

test.each([
  ['a script with no bridge writes to stderr', {}, false, 1],
  ['not in production', { NODE_ENV: 'production' }, false, 0],
  ['not when switched off', { CONSOLE_BRIDGE: '0' }, false, 0],
  ['not when its bridge is off', {}, true, 0],
])('%s', (_, env, configured, lines) => {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value)
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  state.configured = configured
  log('hello')
  state.configured = false
  expect(write.mock.calls.filter(([text]) => text.startsWith('hello'))).toHaveLength(lines)
})

test('at() takes a column, and a kept logger follows the root of each bridge', () => {
  const placed = log.at('/shop/cart.ts', 3, 7)
  const siteUnder = (root) => within(new Recorder({ root }), () => placed(1)).entries[0].s
  expect([siteUnder('/shop'), siteUnder('/')]).toEqual(['cart.ts:3:7', 'shop/cart.ts:3:7'])
})
