// `console-bridge run`, and the config file that it shares with `register`.
import { once } from 'node:events'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import WebSocket from 'ws'
import { findProgram } from '../scripts/programs.mjs'
import { ROOT, watchServer } from './support/checkout.js'
import { envelopeOf, request, valuesOf } from './support/http.js'
import { start, useInstalledRun } from './support/installed-run.js'
import { folderWith } from './support/toolchain.js'

const { CLI, REGISTER } = useInstalledRun()
const NODE = process.execPath

const run = (cwd, args, env) => start(cwd, NODE, [CLI, 'run', ...args], env)
const registered = (cwd, env) => start(cwd, NODE, ['--require', REGISTER, 'app.cjs'], env)
const evaluate = (code, env) => run(folderWith({}), [NODE, '-e', code], env)
const urlOf = ({ child }) => watchServer(child).url
const loggedBy = async (url, options) => valuesOf(envelopeOf(await request(url, options))?.batches)

const LISTEN = `.listen(0, '127.0.0.1', function () { console.log('http://127.0.0.1:%d/', this.address().port) })`
const APP = {
  'app.cjs': `require('http').createServer((req, res) => {
  console.log({ ssn: '123' })
  req.pipe(res)
})${LISTEN}`,
}
const MASKED = [[{ ssn: '[redacted]' }]]
const JSON_FILE = 'console-bridge.config.json'
const MODULE = 'console-bridge.config.mjs'

describe('the command', () => {
  test('gets its arguments and input as they are, and gives its exit code', async () => {
    const code =
      'console.log(JSON.stringify(process.argv.slice(1))); process.stdin.pipe(process.stderr); process.exitCode = 7'
    const words = ['two words', '--help', '$HOME', '']
    const started = run(folderWith({}), ['--', NODE, '-e', code, '--', ...words])
    started.child.stdin.end('typed')
    expect([await started.exited, JSON.parse(started.stdout), started.stderr]).toEqual([7, words, 'typed'])
  })

  test('keeps NODE_OPTIONS, and adds to it only once', async () => {
    const code = 'console.log(process.title, process.env.NODE_OPTIONS.split("--require").length - 1)'
    const started = run(folderWith({}), [NODE, CLI, 'run', NODE, '-e', code], {
      NODE_OPTIONS: '--title=shop',
    })
    expect([await started.exited, started.stdout]).toEqual([0, 'shop 1\n'])
  })

  test.for(['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGUSR2'])('is sent %s, and waited for', async (signal) => {
    const started = evaluate(
      `process.on('${signal}', () => setTimeout(process.exit, 50, 3)); console.log('ready'); setInterval(() => {}, 1000)`,
    )
    await started.shows('stdout', 'ready')
    started.child.kill(signal)
    expect(await started.exited).toBe(3)
  })

  test.for(['SIGTERM', 'SIGKILL'])('that dies of %s takes us with it', async (signal) => {
    const { child } = evaluate(`process.kill(process.pid, '${signal}'); setInterval(() => {}, 1000)`)
    expect(await once(child, 'exit')).toEqual([null, signal])
  })

  /** util-linux's, which gives the command a real terminal. */
  const script = process.platform === 'linux' && findProgram('script')

  test.skipIf(!script)('has the terminal, and gets Ctrl+C once', async () => {
    const cwd = folderWith({
      'app.cjs': `let count = 0
process.on('SIGINT', () => ++count === 1 && process.kill(process.ppid, 'SIGUSR2'))
// This one comes by way of the parent, and so after any other that the parent passes on.
process.on('SIGUSR2', () => setImmediate(() => process.exit(10 + count)))
console.log('terminal:', process.stdin.isTTY && process.stdout.isTTY ? 'yes' : 'no')
setInterval(() => {}, 1000)`,
    })
    const started = start(cwd, script, [
      '-qefc',
      `exec '${NODE}' '${CLI}' run '${NODE}' app.cjs`,
      '/dev/null',
    ])
    await started.shows('stdout', 'terminal: yes')
    started.child.stdin.write('\x03')
    expect(await started.exited).toBe(11)
  })

  test.for([
    [['no-such-program', 'dev'], 127, 'command not found: "no-such-program".\n'],
    [['npm run dev'], 127, 'leave out quotes'],
    [['./app.cjs'], 126, 'cannot run "./app.cjs" (EACCES)'],
    [[], 2, 'name a command to run'],
    [['--port', '1'], 2, 'unknown option "--port"'],
  ])('%j is refused with %d', async ([args, code, message]) => {
    const started = run(folderWith(APP), args)
    expect([await started.exited, started.stderr]).toEqual([code, expect.stringContaining(message)])
  })
})

describe('the config file', () => {
  const TEXT = '{\n  "redact": ["ssn"]\n}\n'

  test.for([
    ['JSON', JSON_FILE, TEXT],
    ['JSON with a BOM and CRLF', JSON_FILE, `\ufeff${TEXT.replaceAll('\n', '\r\n')}`],
    ['JSON in UTF-16', JSON_FILE, Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
    ['.js', 'console-bridge.config.js', `module.exports = ${TEXT}`],
    ['.cjs', 'console-bridge.config.cjs', `module.exports = ${TEXT}`],
    ['.mjs', MODULE, `export default ${TEXT}`],
  ])('as %s applies to the first request', async ([, name, text]) => {
    expect(await loggedBy(await urlOf(registered(folderWith({ ...APP, [name]: text }))))).toEqual(MASKED)
  })

  test('masks an accented name in either of its spellings', async () => {
    const cwd = folderWith({
      'app.cjs': APP['app.cjs'].replace('ssn', 'cl\u00e9'),
      [JSON_FILE]: '{ "redact": ["cle\u0301"] }',
    })
    expect(await loggedBy(await urlOf(registered(cwd)))).toEqual([[{ 'cl\u00e9': '[redacted]' }]])
  })

  test("of run's folder applies to a server in another", async () => {
    const cwd = folderWith({ 'api/app.cjs': APP['app.cjs'], [JSON_FILE]: TEXT })
    const started = run(cwd, ['sh', '-c', `cd api && exec '${NODE}' app.cjs`])
    expect(await loggedBy(await urlOf(started))).toEqual(MASKED)
  })

  test('carries plugins, and turns one capture off without the others', async () => {
    const cwd = folderWith({
      ...APP,
      [MODULE]: `const setup = (api) => api.onRequest((request) => request.log('from a plugin'))
export default { plugins: [{ name: 'greeter', setup }], capture: { pino: false } }`,
    })
    const url = await urlOf(run(cwd, [NODE, 'app.cjs']))
    expect(await loggedBy(url)).toEqual([['from a plugin'], [{ ssn: '123' }]])
  })

  test('is waited for by the requests and sockets that come while it loads', async () => {
    const cwd = folderWith({
      'app.cjs': `const { WebSocketServer } = require(${JSON.stringify(join(ROOT, 'node_modules/ws'))})
const server = ${APP['app.cjs']}
new WebSocketServer({ server }).on('connection', (socket) => socket.send('welcome'))
process.stdin.once('data', () => setImmediate(globalThis.release))`,
      [MODULE]: `await new Promise((release) => { Object.assign(globalThis, { release }); console.log('loading') })
export default ${TEXT}`,
    })
    const started = registered(cwd)
    const url = await urlOf(started)
    await started.shows('stdout', 'loading')
    const answer = request(url, { method: 'POST', body: 'tea' })
    let upgrade
    const finishRequest = (req) => (upgrade = once(req.end(), 'finish'))
    const socket = new WebSocket(url.replace('http', 'ws'), { finishRequest })
    onTestFinished(() => socket.terminate())
    const welcome = once(socket, 'message')
    await upgrade
    started.child.stdin.write('mark')
    expect([(await answer).text, valuesOf(envelopeOf(await answer).batches)]).toEqual(['tea', MASKED])
    expect(String((await welcome)[0])).toBe('welcome')
  })

  const WRONG = [
    [{ [JSON_FILE]: '{ "levle": "info" }' }, 'unknown option "levle"'],
    [{ [JSON_FILE]: '{ "capture": { "sql": "yes" } }' }, 'option "capture.sql" must be true or false'],
    [{ [JSON_FILE]: '[]' }, 'the options must be an object'],
    [{ [JSON_FILE]: '{\n"level": "info",\n}' }, /it is not valid JSON\. .*on line 3/],
    [{ [JSON_FILE]: '{ "password": hunter2 }' }, /it is not valid JSON\. Unexpected token 'h'\.\n$/],
    [{ [JSON_FILE]: Buffer.from('{ "redact": ["clé"] }', 'latin1') }, 'it is not UTF-8'],
    [{ [MODULE]: 'export const level = "info"' }, 'it must export the options as its default'],
    [{ [MODULE]: 'throw new Error("no database")' }, 'no database'],
    [{ [JSON_FILE]: '{}', [MODULE]: 'export default {}' }, 'only one config file'],
  ]

  test.for(WRONG)('%# stops run before the command starts: %s', async ([files, message]) => {
    const cwd = folderWith(files)
    const started = run(cwd, ['echo', 'started'])
    expect([await started.exited, started.stdout]).toEqual([1, ''])
    expect(started.stderr).toMatch(`console-bridge: ${join(cwd, Object.keys(files)[0])}`)
    expect(started.stderr).toMatch(message)
  })

  test('that is wrong stops a server under register as it starts to listen', async () => {
    const [files, message] = WRONG[0]
    const started = registered(folderWith({ ...APP, ...files }))
    expect([await started.exited, started.stderr]).toEqual([
      1,
      expect.stringContaining(`${JSON_FILE}: ${message}`),
    ])
  })

  test('is not read by a process with no HTTP server', async () => {
    const app = "const server = require('net').createServer().listen(0, '127.0.0.1', () => server.close())"
    const started = registered(folderWith({ 'app.cjs': app, ...WRONG[0][0] }))
    expect([await started.exited, started.stderr]).toEqual([0, ''])
  })

  test('may count on a password that the app loads', async () => {
    const cwd = folderWith({
      'app.cjs': `process.env.CONSOLE_BRIDGE_PASSWORD = 'correct horse'\n${APP['app.cjs']}`,
      [MODULE]: `const check = ({ password }) => { if (!password) throw new Error('no password') }
export default { plugins: [{ name: 'guarded', check, setup() {} }] }`,
    })
    expect(await loggedBy(await urlOf(run(cwd, [NODE, 'app.cjs'])))).toHaveLength(1)
  })

  test.for([
    ['with no "enabled" leaves the bridge off', '{ "allow": "127.0.0.1" }', []],
    ['with "enabled" switches it on', '{ "allow": "127.0.0.1", "enabled": true, "redact": ["ssn"] }', MASKED],
    ['that is wrong leaves the app serving', '{ "enabled": true }', []],
  ])('in production, one %s', async ([, text, logged]) => {
    const started = registered(folderWith({ ...APP, [JSON_FILE]: text }), { NODE_ENV: 'production' })
    const url = await urlOf(started)
    expect([await loggedBy(url), (await request(url)).status]).toEqual([logged, 200])
  })
})
