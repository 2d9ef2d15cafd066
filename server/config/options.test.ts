import { afterEach, expect, test, vi } from 'vitest'
import { DEFAULT_LIMITS } from '../../protocol/limits.js'
import { resolveOptions } from './options.js'

afterEach(() => vi.unstubAllEnvs())

function errorOf(options) {
  try {
    resolveOptions(options)
  } catch (error) {
    expect(error).toMatchObject({ name: 'TypeError', code: 'ERR_CONSOLE_BRIDGE_OPTION' })
    return error.message
  }
}

test.each([
  [{ enabled: 'yes' }, `option "enabled" must be true or false, not 'yes'.`],
  [{ path: 'logs' }, `option "path" must be a path such as '/__console', not 'logs'.`],
  [{ path: '/' }, 'option "path"'],
  [{ path: '/a/../b' }, 'option "path"'],
  [{ level: 'log' }, `option "level" must be one of 'debug', 'info', 'warn', 'error', not 'log'.`],
  [{ terminal: true }, `option "terminal" must be one of 'auto', 'always', 'never', not true.`],
  [{ logger: {} }, 'option "logger" must be a pino logger'],
  [{ inject: 0 }, 'option "inject" must be true or false'],
  [{ capture: true }, 'option "capture" must be an object'],
  [{ capture: { pino: 1 } }, 'option "capture.pino" must be true or false'],
  [{ capture: { consol: true } }, 'unknown option "capture.consol". The options are: errors, console, pino'],
  [{ redact: true }, 'option "redact" must be a list of key names or paths, or false'],
  [{ redact: [''] }, 'option "redact"'],
  [{ limits: [] }, 'option "limits" must be an object'],
  [{ limits: { item: 1 } }, 'unknown option "limits.item"'],
  [{ limits: { depth: 501 } }, 'option "limits.depth" must be a whole number from 1 to 500, not 501.'],
  ...Object.keys(DEFAULT_LIMITS).flatMap((name) =>
    [-1, 1.5, '1', NaN].map((value) => [
      { limits: { [name]: value } },
      `option "limits.${name}" must be a whole`,
    ]),
  ),
  [{ password: '' }, 'option "password" must be a string that is not empty.'],
  [{ allow: ['10.0.0.0/33'] }, 'option "allow" must be a list of addresses or CIDR ranges'],
  [{ hosts: ['http://a.test'] }, 'option "hosts" must be a list of host names'],
  [{ origins: ['a.test'] }, 'option "origins" must be a list of origins'],
  [{ origins: ['*'] }, 'option "origins"'],
  [{ editor: 'ed' }, 'option "editor" must be one of vscode'],
  [{ editor: 'javascript:{file}' }, 'option "editor"'],
  [{ root: { container: '/app' } }, 'option "root" must be a path, or { container, host }'],
  [{ store: {} }, 'option "store" must be a store'],
  [{ levle: 'warn' }, 'unknown option "levle". The options are: enabled, path, level,'],
  [{ enabled: false, toString: 1 }, 'unknown option "toString"'],
  [null, 'the options must be an object, not null.'],
  [{ httpVersion: '1.1' }, 'write app.use(consoleBridge()), with the parentheses.'],
])('%j is refused', (options, message) => {
  expect(errorOf(options)).toContain(`console-bridge: ${message}`)
})

test.each([{ password: 123456 }, { store: 'redis://app:123456@db' }, { logger: { token: '123456' } }])(
  'the message for %j repeats no credential',
  (options) => expect(errorOf(options)).not.toContain('123456'),
)

test('undefined means the default', () => {
  const options = resolveOptions({
    level: undefined,
    limits: { depth: undefined },
    capture: { errors: undefined },
  })
  expect(options).toEqual(resolveOptions())
  expect(options).toMatchObject({
    enabled: true,
    path: '/__console',
    rank: 0,
    terminal: 'auto',
    inject: true,
    capture: { errors: true, console: false, pino: false },
  })
})

test('given values are taken', () => {
  const limits = { items: Infinity, headerBytes: 0 }
  expect(resolveOptions({ path: '/a/b/', allow: '10.0.0.0/8', limits })).toMatchObject({
    path: '/a/b',
    allow: ['10.0.0.0/8'],
    limits: { ...DEFAULT_LIMITS, ...limits },
  })
})

test.each([
  [{ NODE_ENV: 'production' }, {}, false],
  [{ NODE_ENV: 'production' }, { enabled: true, password: 'x' }, true],
  [{ NODE_ENV: 'production' }, { enabled: true, allow: () => true }, true],
  [{ NODE_ENV: 'production', CONSOLE_BRIDGE_PASSWORD: 'x' }, { enabled: true }, true],
  [{ CONSOLE_BRIDGE: '0' }, { enabled: true }, false],
])('with %j, %j is on: %s', (env, options, enabled) => {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value)
  expect(resolveOptions(options).enabled).toBe(enabled)
})

test('switching on in production needs a way to tell the developer', () => {
  vi.stubEnv('NODE_ENV', 'production')
  expect(errorOf({ enabled: true, allow: [] })).toContain('Set "password" or "allow" too.')
})
