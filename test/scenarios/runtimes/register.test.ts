// Backs the row for `register` and `run` in the docs' table of Bun and Deno.
import { describe, expect, test } from 'vitest'
import { watchServer } from '../../support/checkout.js'
import { envelopeOf, FETCH, request, valuesOf } from '../../support/http.js'
import { start, useInstalledRun } from '../../support/installed-run.js'
import { folderWith, installed } from '../../support/toolchain.js'
import { COMMANDS, QUIET, RUNTIMES } from './runtimes.js'

const { CLI, REGISTER } = useInstalledRun()

const APPS = {
  'native.cjs': `const where = { port: 0, hostname: '127.0.0.1', onListen() {} }
const fetch = () => new Response('ok')
const serve = () => globalThis.Bun ? Bun.serve({ ...where, fetch }).port : Deno.serve(where, fetch).addr.port
serve()
console.log('http://127.0.0.1:%d/', serve())`,
  'http.cjs': `require('node:http').createServer((req, res) => {
  console.log('hello')
  res.end('ok')
}).listen(0, '127.0.0.1', function () { console.log('http://127.0.0.1:%d/', this.address().port) })`,
  'mounted.cjs': "require('console-bridge').consoleBridge()\nrequire('./native.cjs')",
  'idle.cjs': "console.log('done')",
  'default.mjs': "export default { fetch: () => new Response('ok') }",
}

const launchIn = ([program, ...args], env) =>
  start(folderWith({ ...installed(), ...APPS }), program, args, { ...QUIET, ...env })

const RUN = [process.execPath, CLI, 'run']
/** As a script of package.json would, so that `run` does not see the runtime's name. */
const SHELL = ['sh', '-c', 'exec "$@"', 'sh']

/** What one request to the command's server logs, and all that we have said in the terminal by then. */
async function visit(command, env) {
  const app = launchIn(command, env)
  const response = await request(await watchServer(app.child).url, {
    headers: { ...FETCH, connection: 'keep-alive' },
  })
  expect(response.status).toBe(200)
  process.kill(-app.child.pid, 'SIGKILL')
  await app.exited
  return {
    logged: valuesOf(envelopeOf(response)?.batches ?? []),
    notices: app.stderr.match(/console-bridge: .*/g) ?? [],
  }
}

const SILENT = { logged: [], notices: [] }
const missing = (what) => ({ logged: [], notices: [expect.stringContaining(`cannot bridge ${what}. Mount`)] })

describe.each(RUNTIMES)('on %s', (runtime) => {
  const command = COMMANDS[runtime]
  const missed = missing(runtime === 'Bun' ? "Bun's servers" : 'Deno.serve')

  describe.each([
    ['run', [...RUN, ...command]],
    ['run, through a script', [...RUN, ...SHELL, ...command]],
    ['--preload', [...command, '--preload', REGISTER]],
  ])('under %s', (_, registered) => {
    test("the runtime's own servers work, and the terminal says once that they have no bridge", async () => {
      expect(await visit([...registered, 'native.cjs'])).toEqual(missed)
    })

    test('a server of node:http is bridged, or else the terminal says so', async () => {
      const expected = runtime === 'Bun' ? missed : { logged: [['hello']], notices: [] }
      expect(await visit([...registered, 'http.cjs'])).toEqual(expected)
    })
  })

  test('nothing is said if the app has a bridge, or the bridge is off', async () => {
    expect(await visit([...RUN, ...command, 'mounted.cjs'])).toEqual(SILENT)
    expect(await visit([...RUN, ...command, 'native.cjs'], { CONSOLE_BRIDGE: '0' })).toEqual(SILENT)
  })

  test('nothing is said by a process that serves nothing', async () => {
    const idle = launchIn([...RUN, ...command, 'idle.cjs'])
    expect([await idle.exited, idle.stdout, idle.stderr]).toEqual([0, 'done\n', ''])
  })
})

test('run says once that "deno serve" has no bridge', async () => {
  const address = ['--host', '127.0.0.1', '--port', '0']
  const command = [...RUN, COMMANDS.Deno[0], 'serve', '--no-lock', ...address, 'default.mjs']
  expect(await visit(command)).toEqual(missing('"deno serve"'))
})
