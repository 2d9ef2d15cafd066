// Probes beside other debuggers, in hot code, and over a long run.
import { EventEmitter, once } from 'node:events'
import { describe, expect, onTestFinished, test } from 'vitest'
import WebSocket from 'ws'
import { shopProject, startApp, startShop } from './support/probes.js'

const SHOP = `import { consoleLog } from 'console-bridge'
export function plain({ n }) {
  const big = new Array(5000).fill(n)
  return big.length
}
export function stop() {
  debugger
  return 'went on'
}
export function fail({ n }) {
  const big = new Array(5000).fill(n)
  throw new Error('declined')
}
export async function hold() {
  await consoleLog.pause()
  return 'went on'
}
export function loop({ n }) {
  let sum = 0
  for (let i = 0; i < n; i++) {
    sum += 1
  }
  return sum
}
export function throwing({ n }) {
  let count = 0
  for (let i = 0; i < n; i++) try { throw i } catch { count++ }
  return count
}
`
const said = (entries) => entries.map(({ values }) => values)

async function attach(url) {
  const socket = new WebSocket(url)
  onTestFinished(() => socket.terminate())
  await once(socket, 'open')
  const events = new EventEmitter()
  const methods = []
  socket.on('error', () => {})
  socket.on('message', (data) => {
    const { id, method, params } = JSON.parse(data)
    methods.push(method)
    events.emit(method ?? `answer ${id}`, params)
  })
  let lastId = 0
  function ask(method, params = {}) {
    socket.send(JSON.stringify({ id: ++lastId, method, params }))
    return once(events, `answer ${lastId}`)
  }
  return { ask, events, methods, close: () => once(socket.close() ?? socket, 'close') }
}

test('a debugger statement stops nothing', async () => {
  const { dev, at } = await startShop(SHOP, { locals: true })
  await dev.run('logpoint', at('debugger'), '1')
  expect(said(await dev.get('/stop', 1))).toEqual([['1:', 1]])
})

describe.each([
  ['from the start', { args: ['--inspect=127.0.0.1:0', 'main.mjs'] }],
  ['later', {}],
])('with an inspector port that opens %s', (_when, options) => {
  async function start() {
    const shop = await startShop(SHOP, { locals: true, ...options })
    await shop.dev.run('logpoint', shop.at('return big.length'), 'n')
    await shop.dev.get('/plain', 1)
    if (!options.args) await shop.dev.send('/inspect')
    await shop.app.says(/to give way to a real debugger/)
    const client = await attach((await shop.app.says(/(ws:\S+)\n/))[1])
    return { ...shop, client }
  }

  test('an idle client hangs nothing, and logpoints go on', async () => {
    const { dev, client } = await start()
    await client.ask('Runtime.evaluate', { expression: '1' })
    expect((await dev.send('/stop')).text).toBe('"went on"')
    expect(await dev.get('/fail', 1)).toEqual([expect.not.objectContaining({ frames: expect.anything() })])
    expect(said(await dev.get('/plain?n=2', 1))).toEqual([['n:', '2']])
    const held = dev.begin('/hold')
    expect(said(await held.entries(1))).toEqual([[expect.stringContaining('left to the debugger')]])
    await expect(dev.run('frame', '1')).rejects.toThrow('beside a real debugger')
    await dev.run('resume')
    expect((await held.response).text).toBe('"went on"')
  })

  test('a debugger stops only where it would without us', async () => {
    const { dev, client } = await start()
    await client.ask('Debugger.enable')
    await dev.send('/fail')
    expect(said(await dev.get('/plain?n=2', 1))).toEqual([['n:', '2']])
    await client.ask('Runtime.evaluate', { expression: '1' })
    expect(client.methods).not.toContain('Debugger.paused')

    const paused = once(client.events, 'Debugger.paused')
    const response = dev.send('/stop')
    expect((await paused)[0].callFrames[0].functionName).toBe('stop')
    await client.ask('Debugger.resume')
    expect((await response).text).toBe('"went on"')
  })
})

test('variables are back once the port has closed', async () => {
  const { app, dev } = await startShop(SHOP, { locals: true })
  await dev.send('/inspect')
  await app.says(/to give way/)
  await dev.send('/uninspect')
  expect((await dev.get('/fail?n=1', 1)).at(-1).frames).toMatchObject([{ name: 'fail' }])
})

const PERMISSION = process.allowedNodeEnvironmentFlags.has('--permission')
  ? '--permission'
  : '--experimental-permission'
const NO_MODULE = `const Module = require('module')
const without = (load) => (name, ...rest) => {
  if (name === 'node:inspector') throw new Error('Inspector is not available')
  return load(name, ...rest)
}
Module._load = without(Module._load)
process.getBuiltinModule &&= without(process.getBuiltinModule)`

test.each([
  [
    'denied',
    [
      PERMISSION,
      '--allow-fs-read=*',
      '--allow-fs-write=*',
      ...(process.allowedNodeEnvironmentFlags.has('--allow-net') ? ['--allow-net'] : []),
    ],
  ],
  ['missing', ['--require', './no-inspector.cjs']],
])('where the inspector is %s, each command says so', async (_how, flags) => {
  const root = shopProject(SHOP, { 'no-inspector.cjs': NO_MODULE })
  const app = await startApp(root, { args: [...flags, 'main.mjs'], locals: true })
  const dev = await app.signedIn()
  for (const command of ['logpoint', 'trace', 'watch', 'probes', 'removeProbe', 'frame', 'resume'])
    await expect(dev.run(command)).rejects.toThrow('node:inspector, which is missing or denied')
  expect(said(await dev.get('/hold', 2))).toEqual([
    [expect.stringMatching(/variables of errors are off.*missing or denied/)],
    [expect.stringMatching(/went on at once.*missing or denied/)],
  ])
  expect((await dev.send('/fail')).status).toBe(500)
})

describe('switches off, with a notice', () => {
  test.each([
    ['logpoint', (at) => [at('sum += 1'), 'i'], 'over 1000 hits'],
    ['watch', (at) => [at('sum += 1'), 'sum'], 'over 10000 hits'],
    ['trace', () => ['shop.mjs'], 'over 10000 hits'],
  ])('a %s in a hot loop', async (command, args, reason) => {
    const { app, dev, at } = await startShop(SHOP)
    await dev.run(command, ...args(at))
    expect((await dev.send('/loop?n=3000000')).text).toBe('3000000')
    await app.says(/is off: it is in a hot loop/)
    expect(await dev.run('probes')).toMatchObject([{ state: 'off', reason: expect.stringContaining(reason) }])
  })

  test("a logpoint in a stranger's hot loop", async () => {
    const { app, dev, at } = await startShop(SHOP)
    await dev.run('logpoint', at('sum += 1'), 'i')
    expect((await app.browser().send('/loop?n=3000000')).text).toBe('3000000')
    expect(said(await dev.get('/plain', 1))).toEqual([[expect.stringContaining('hot loop')]])
  })

  test('a logpoint whose expression is slow', async () => {
    const { dev, at } = await startShop(SHOP)
    await dev.run(
      'logpoint',
      at('return big.length'),
      'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100)',
    )
    const visit = dev.begin('/plain')
    expect((await visit.response).text).toBe('5000')
    expect(said(await visit.entries(1))).toEqual([[expect.stringContaining('ran for over 1000 ms')]])
  })

  test('the variables of an app that throws all the time', async () => {
    const { app, dev } = await startShop(SHOP, { locals: true })
    await dev.get('/plain')
    expect((await app.browser().send('/throwing?n=200000')).text).toBe('200000')
    const [notice, error] = await dev.get('/fail', 2)
    expect(notice.values[0]).toContain('the app throws all the time')
    expect(error.frames).toBeUndefined()
  })
})

test('code in a frame that never ends is stopped', async () => {
  const { dev } = await startShop(SHOP, { locals: true })
  await dev.get('/fail?n=1', 1)
  await expect(dev.run('frame', 'for (;;);')).rejects.toThrow('stopped after 2000 ms')
  expect(await dev.run('frame', 'big.length')).toBe(5000)
})

describe('the heap is flat', () => {
  async function growth(dev, path, times) {
    async function heapAfter(count) {
      for (let done = 0; done < count; done++) await dev.send(path)
      return Number((await dev.send('/heap')).text)
    }
    const before = await heapAfter(times / 4)
    return ((await heapAfter(times)) - before) / 2 ** 20
  }
  // A small store, so that what it rightly keeps does not count.
  const limits = { keptBytes: 200_000 }

  test('over 10,000 hits', { timeout: 180_000 }, async () => {
    const { dev, at } = await startShop(SHOP, { limits })
    await dev.run('logpoint', at('sum += 1'), 'i')
    const grown = await growth(dev, '/loop?n=100', 100)
    expect(grown).toBeLessThan(2)
    expect(await dev.get('/loop?n=2', 2)).toHaveLength(2)
  })

  test('over 1,000 errors, each with 40 KB in its frame', { timeout: 180_000 }, async () => {
    const { dev } = await startShop(SHOP, { locals: true, limits })
    const grown = await growth(dev, '/fail?n=1', 1000)
    expect(grown).toBeLessThan(3)
    expect((await dev.get('/fail?n=1', 1))[0].frames).toHaveLength(1)
  })
})

test("an error's frame lets go of its objects after ten minutes, with no command to prompt it", async () => {
  const { dev } = await startShop(
    `const [now, every] = [performance.now.bind(performance), setInterval]
let skipped = 0
let cart
performance.now = () => now() + skipped
globalThis.setInterval = (run, ms) => every(run, ms === 60_000 ? 1 : ms)
export function fail() {
  const items = []
  cart = new WeakRef(items)
  throw new Error('declined ' + items.length)
}
export const isKept = () => (gc(), cart.deref() !== undefined)
export const skip = () => (skipped += 11 * 60_000)
`,
    { locals: true },
  )
  await dev.get('/fail', 1)
  expect((await dev.send('/isKept')).text).toBe('true')
  await dev.send('/skip')
  await expect.poll(async () => (await dev.send('/isKept')).text, { timeout: 10_000 }).toBe('false')
})

// Node 22's V8 aborts at an evaluation in the fields of a class that has both kinds.
test('a class with static and other fields can be traced, and can throw from a field', async () => {
  const { dev } = await startShop(
    `class Till {
  static count = 0
  rates = JSON.parse('{')
}
export function open({ name }) {
  return new Till(name)
}
`,
    { locals: true },
  )
  await dev.run('trace', 'shop.mjs')
  const [, error, listing] = await dev.get('/open?name=ada', 3)
  expect(error.frames).toMatchObject([{ name: 'Till' }, { name: 'open', variables: { name: 'ada' } }])
  expect(Object.keys(listing.values[0].lines)).toEqual(['6'])
})
