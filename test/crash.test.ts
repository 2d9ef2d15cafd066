import { once } from 'node:events'
import { afterAll, expect, test } from 'vitest'
import { crashApps } from './support/crash-app.js'
import { FETCH, request, valuesOf } from './support/http.js'
import { openTab } from './support/socket.js'

const apps = crashApps()
afterAll(() => apps.remove())

const THROW = "setTimeout(() => { throw Object.assign(new Error('boom'), { code: 7 }) })"
const REJECT = "setTimeout(async () => { await null; throw new Error('boom') })"
const WARN = "setTimeout(() => { process.emitWarning('careful'); setTimeout(() => process.send('done')) })"
const listener = (event, body) => `process.on('${event}', (error) => { ${body} })`
const SURVIVE = "console.error('mine', error.message); setTimeout(() => process.send('done'))"
const RETHROW = listener('unhandledRejection', 'throw error')

const WORDS = 'GET log last words'
const UNCAUGHT = [WORDS, 'GET error Uncaught boom']
const REJECTED = [WORDS, 'GET error Uncaught (in promise) boom']

// Each case: the app, what the tab gets, and the exit code. 42 means that it lived until told to stop.
// biome-ignore format: one case a line.
const CASES = {
  'an uncaught exception': [{ handler: THROW }, UNCAUGHT, 1],
  'a thrown string': [{ handler: "setTimeout(() => { throw 'boom' })" }, UNCAUGHT, 1],
  'an unhandled rejection': [{ handler: REJECT }, REJECTED, 1],
  'an exception with source maps on': [{ handler: THROW, flags: ['--enable-source-maps'] }, UNCAUGHT, 1],
  'a rejected handler in Express 4': [{ framework: 'express4', handler: "return (async () => { await null; throw new Error('boom') })()" }, REJECTED, 1],
  'a throw in a node:http handler': [{ framework: 'http', before: 'Error.stackTraceLimit = 1', handler: "throw new Error('boom')" }, UNCAUGHT, 1],
  'a throw in a node:http handler that the app survives': [{ framework: 'http', before: listener('uncaughtException', `consoleLog('bye'); ${SURVIVE}`), handler: "throw new Error('boom')" }, [...UNCAUGHT, 'GET log bye'], 42],
  "a throw in the request's listener": [{ before: 'Error.stackTraceLimit = 1', handler: "req.resume().on('end', () => { throw new Error('boom') })" }, UNCAUGHT, 1],
  'a crash while another request waits': [{ handler: THROW, other: true }, [...UNCAUGHT, 'GET log other request'], 1],
  'a crash in a request from curl': [{ handler: THROW, curl: true }, ['process error Uncaught boom'], 1],
  'process.exit()': [{ handler: 'process.exit(3)' }, [WORDS], 3],
  'an exception that the app survives': [{ handler: THROW, before: listener('uncaughtException', SURVIVE) }, UNCAUGHT, 42],
  'a rejection that the app survives': [{ handler: REJECT, before: listener('unhandledRejection', SURVIVE) }, REJECTED, 42],
  'a listener that logs and exits': [{ handler: THROW, before: listener('uncaughtException', "consoleLog('bye'); process.exit(5)") }, [...UNCAUGHT, 'GET log bye'], 5],
  'a rejection thrown again': [{ handler: REJECT, before: RETHROW }, REJECTED, 1],
  'an exception outside any request': [{ outside: THROW }, ['process error Uncaught boom'], 1],
  'a rejection outside any request': [{ outside: REJECT }, ['process error Uncaught (in promise) boom'], 1],
  'a rejection outside, thrown again': [{ outside: REJECT, before: RETHROW }, ['process error Uncaught (in promise) boom'], 1],
  'a warning': [{ handler: WARN }, [WORDS, 'GET warn careful'], 42],
  'a warning with capture.console': [{ handler: WARN, options: { capture: { console: true } } }, [WORDS, 'GET warn careful'], 42],
  'a warning outside any request': [{ outside: WARN }, ['process warn careful'], 42],
  'capture.errors: false': [{ handler: THROW, options: { capture: { errors: false } } }, [], 1],
}

async function provoke({ child, url, ended }, { outside, other, curl }) {
  const headers = curl ? {} : { ...FETCH, referer: `${url}/` }
  if (other) {
    request(`${url}/other`, { headers }).catch(() => {})
    await once(child, 'message')
  }
  child.on('message', () => child.send('stop'))
  if (outside) child.send('go')
  else request(`${url}/crash`, { headers }).catch(() => {})
  return ended
}

const linesOf = (batch) =>
  valuesOf([batch]).map((values, index) =>
    [batch.method, batch.entries[index].m ?? 'log', ...values.map((value) => value.message ?? value)].join(
      ' ',
    ),
  )

test.each(Object.entries(CASES))('%s', async (_name, [scenario, expected, code]) => {
  const bare = await provoke(await apps.start(scenario, { CONSOLE_BRIDGE: '0' }), scenario)
  const app = await apps.start(scenario)
  await request(app.url)
  const tab = await openTab(app.url)
  const closed = new Promise((resolve) => tab.socket.on('close', resolve))
  expect(await provoke(app, scenario)).toEqual({ ...bare, code })
  expect(bare.code).toBe(code)
  if (code === 1) expect(bare.stderr).toMatch(/^.*throw .*\n *\^/m)
  await closed
  const lines = tab.batches().flatMap(linesOf)
  // The other request's entry may have been sent before the crash, as a hanging handler's are.
  expect(scenario.other ? lines.sort() : lines).toEqual(scenario.other ? expected.toSorted() : expected)
})
