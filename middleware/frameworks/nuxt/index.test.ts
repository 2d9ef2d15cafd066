// What the module refuses. test/scenarios/nuxt runs it under Nuxt itself.
import { expect, onTestFinished, test, vi } from 'vitest'
import consoleBridge from './index.js'

/** Sets the module up, and returns the hooks that it asked for and what it wrote to the terminal. */
function setUp({ version = '4.7.0', inline = {}, ...options }) {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  onTestFinished(() => write.mockRestore())
  const hooks = []
  consoleBridge(inline, {
    _version: version,
    options: { dev: true, vite: {}, _nitroMajor: 2, server: { builder: '@nuxt/nitro-server' }, ...options },
    hook: (name) => hooks.push(name),
  })
  return { hooks, notices: write.mock.calls.flat() }
}

test.each([
  [{ version: '3.21.0' }, /Nuxt 3\.21\.0 is too old: 4\.7\.0 or later/],
  [{ _nitroMajor: 3 }, /only with Nuxt's default server, Nitro 2/],
])('%o is not bridged, and the terminal says why', (nuxt, notice) => {
  expect(setUp(nuxt)).toEqual({ hooks: [], notices: [expect.stringMatching(notice)] })
})

test('a bridge that is off gives no notice', () => {
  expect(setUp({ version: '3.21.0', consoleBridge: false }).notices).toEqual([])
})

test('a build that asks for the bridge is told that it has none', () => {
  expect(setUp({ dev: false, consoleBridge: { enabled: true } }).notices).toEqual([
    expect.stringMatching(/a build has no bridge/),
  ])
})

test.each([
  [{ consoleBridge: 'on' }, /must be an object, or false/],
  [{ consoleBridge: { levle: 'warn' } }, /"levle"/],
  [{ consoleBridge: { allow: () => true } }, /"allow" cannot be a function/],
  [{ inline: { plugins: [{ name: 'mine', setup() {} }] } }, /"plugins" does not work in the Nuxt module/],
])('%o is an error that names the cause', (nuxt, message) => {
  expect(() => setUp(nuxt)).toThrow(message)
})
