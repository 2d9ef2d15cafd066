import pino from 'pino'
import { afterEach, expect, onTestFinished, test, vi } from 'vitest'
import { within } from '../../test/support/recorder.js'
import { resolveOptions } from '../config/options.js'
import { createSettings } from '../config/settings.js'
import { consoleLog } from '../logger/logger.js'
import { Scope } from '../scope/scope.js'

const log = consoleLog.at('cart.ts', 8)

function stderrOf(run, options = {}, isTTY = false) {
  const before = process.stderr.isTTY
  onTestFinished(() => {
    process.stderr.isTTY = before
  })
  process.stderr.isTTY = isTTY
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  const scope = new Scope(createSettings(resolveOptions(options)))
  within(scope, () => run(scope.settings.output))
  return write.mock.calls.map(([text]) => text).join('')
}

afterEach(() => {
  vi.restoreAllMocks()
  vi.unstubAllEnvs()
})

class User {
  id = 7
  password = 'hunter2'
}
const shared = { a: 1 }

test.each([
  [() => log.tag('db').warn('slow: %d ms', 120), 'warn [db] slow: 120 ms'],
  [() => log(new User(), new Set([1n])), "User { id: 7, password: '[redacted]' } Set(1) { 1n }"],
  [() => log({ a: { b: { c: { d: 1 } } } }), '{\n  a: { b: { c: { d: 1 } } }\n}'],
  [() => log([shared, shared]), '[ { a: 1 }, { a: 1 } ]'],
  [() => log.table([1], ['a']), '[ 1 ]'],
  [() => [log.group('a'), log.groupEnd()], 'a'],
  [() => log('%j', 1n), '"1"'],
  [() => log('\x1b[2J\r\x9b\u202e\x07'), '\\x1b[2J\\x0d\\x9b\\u202e\\x07'],
  [() => log.tag('\x1b]52')(1), '[\\x1b]52] 1'],
])('case %#', (run, text) => {
  expect(stderrOf(run)).toBe(`${text} (cart.ts:8)\n`)
})

test('an error is printed with its stack and fields', () => {
  const text = stderrOf(() => log.error(Object.assign(new RangeError('big'), { code: 7 })))
  expect(text).toMatch(/^error RangeError: big\n {4}at .*terminal\.test\.ts.*code: 7/s)
})

test("an error's variables follow it, also for a logger", () => {
  const entry = { v: ['boom'], l: [{ name: 'pay\x1b', s: 'cart.ts:8:1', v: [{ id: 7 }] }] }
  const text = 'boom\n  variables of pay\\x1b (cart.ts:8) { id: 7 }'
  expect(stderrOf((output) => output.entry(entry))).toBe(`${text}\n`)
  const logger = { debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() }
  stderrOf((output) => output.entry(entry), { logger })
  expect(logger.info.mock.calls[0][1]).toBe(text)
})

test("a request's title comes first, with its escape codes as text", () => {
  expect(stderrOf((output) => output.entry({ v: [1] }, 'GET /\x1b[2J'))).toBe('GET /\\x1b[2J 1\n')
})

test.each([
  [true, '', true],
  [true, '1', false],
  [false, '', false],
])('TTY %s, NO_COLOR %j: colour %s', (isTTY, noColour, colour) => {
  vi.stubEnv('NO_COLOR', noColour)
  expect(stderrOf(() => log.warn(1), {}, isTTY).includes('\x1b[')).toBe(colour)
})

test('logged escape codes stay text on a TTY', () => {
  vi.stubEnv('NO_COLOR', '')
  const text = stderrOf(() => log('\x1b[2J', { '\x1b[2J': new Error('\x1b[2J') }), {}, true)
  expect(text).not.toContain('\x1b[2J')
  expect(text).toContain('\\x1b[2J')
})

test('a graph of shared objects is printed once, not once for each path', () => {
  const nodes = Array.from({ length: 10 }, (_, id) => ({ id }))
  for (const node of nodes) node.peers = new Set(nodes)
  const text = stderrOf(() => log(nodes), { limits: { depth: 50 } })
  expect(text.match(/id: \d/g)).toHaveLength(10)
  expect(text.match(/\[shown above\]/g)).toHaveLength(100)
})

test.each([
  [{ terminal: 'never' }, 'development', false],
  [{ terminal: 'auto' }, 'development', true],
  [{ terminal: 'auto' }, 'production', false],
  [{ terminal: 'always' }, 'production', true],
  [{ level: 'warn' }, 'development', false],
])('%j in %s writes: %s', (options, mode, writes) => {
  vi.stubEnv('NODE_ENV', mode)
  expect(stderrOf(() => log(1), options) !== '').toBe(writes)
})

test('a pino logger takes entries and notices in place of stderr', () => {
  const lines = []
  const logger = pino({ base: null, timestamp: false }, { write: (line) => lines.push(JSON.parse(line)) })
  const run = (output) => [log.tag('db').error('%d%%s', 5), output.notice('token=x')]
  expect(stderrOf(run, { logger })).toBe('')
  expect(lines).toEqual([
    { level: 50, tag: 'db', site: 'cart.ts:8:1', msg: '5%s' },
    { level: 40, msg: 'console-bridge: token=[redacted]' },
  ])
})

test('a logger that logs to us, or throws, does no harm', () => {
  const write = vi.fn(() => {
    log('again')
    throw new Error('broken')
  })
  const logger = { debug: write, info: write, warn: write, error: write }
  expect(stderrOf(() => [log(1), log(2)], { logger })).toBe('')
  expect(write.mock.calls.map(([, text]) => text)).toEqual(['1', '2'])
})

test('a fault is told once', () => {
  const text = stderrOf((output) => [output.fault(new Error('first')), output.fault(new Error('second'))])
  expect(text).toMatch(/^console-bridge: an internal error.*first/s)
  expect(text).not.toContain('second')
})
