// What is timed from inside a handler, where the network adds no noise.
import { once } from 'node:events'
import { createServer, get, type IncomingMessage, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { runInThisContext } from 'node:vm'
import { consoleBridge, consoleLog } from 'console-bridge'
import { order } from './contenders.js'
import { fetchHeaders } from './load.js'
import { liveBytes, median, ratio, takeTurns } from './measures.js'

/** Serves one request with a new bridge, and reads the response to its end. */
async function serveOnce(handler: RequestListener): Promise<void> {
  const bridge = consoleBridge({ terminal: 'never' })
  const server = createServer((req, res) => bridge(req, res, () => handler(req, res)))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address() as AddressInfo
  const headers = { ...fetchHeaders(port), connection: 'close' }
  const [response] = (await once(get({ port, host: '127.0.0.1', headers }), 'response')) as [IncomingMessage]
  await once(response.resume(), 'end')
  server.close()
  bridge.close()
}

/** How long `work` takes in a request, and with `encode`, the response that encodes its entries too. */
async function timed(work: () => void, encode: boolean): Promise<number> {
  let ms = 0
  await serveOnce((_req, res) => {
    const began = performance.now()
    work()
    if (encode) res.end('ok')
    ms = performance.now() - began
    if (!encode) res.end('ok')
  })
  return ms
}

async function retained(work: () => void): Promise<number> {
  let bytes = 0
  await serveOnce((_req, res) => {
    // The first entry fills caches that would otherwise count against the smaller load.
    consoleLog('order', order(0))
    const before = liveBytes()
    work()
    bytes = liveBytes() - before
    res.end('ok')
  })
  return bytes
}

function plainCopy(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value
  const copy = (Array.isArray(value) ? [] : {}) as Record<string, unknown>
  for (const key of Object.keys(value))
    copy[key] = plainCopy(Object.getOwnPropertyDescriptor(value, key)?.value)
  return copy
}

/** The least that a logger with a copy and a location must do. */
function floor(...values: unknown[]): unknown {
  const { prepareStackTrace, stackTraceLimit } = Error
  const holder = {} as { stack: NodeJS.CallSite[] }
  Error.stackTraceLimit = 1
  Error.prepareStackTrace = (_, sites) => sites
  Error.captureStackTrace(holder, floor)
  const line = holder.stack[0]?.getLineNumber()
  Error.prepareStackTrace = prepareStackTrace
  Error.stackTraceLimit = stackTraceLimit
  return { line, values: values.map(plainCopy) }
}

function entries(count: number): () => void {
  return () => {
    for (let id = 0; id < count; id++) consoleLog('order', order(id))
  }
}

export async function oneCall() {
  const calls = 2000
  const floors = () => {
    const kept: unknown[] = []
    for (let id = 0; id < calls; id++) kept.push(floor('order', order(id)))
  }
  const { ours, least } = await takeTurns(
    { ours: () => timed(entries(calls), false), least: () => timed(floors, false) },
    61,
  )
  return { overFloor: ratio(ours, least), micros: (median(ours) / calls) * 1000 }
}

function values(size: number): () => void {
  const list = Array.from({ length: size }, (_, id) => order(id))
  return () => {
    for (let call = 0; call < 10; call++) consoleLog('orders', list)
  }
}

/** Calls a function for each site, as an app has its calls. A new bridge has met none of them. */
function callSites(count: number): () => void {
  const lines = Array.from({ length: count }, (_, id) => `() => consoleLog('order', order(${id})),`)
  const source = `(consoleLog, order) => [\n${lines.join('\n')}\n]`
  const filename = join(process.cwd(), `sites-${count}.js`)
  const calls: (() => void)[] = runInThisContext(source, { filename })(consoleLog, order)
  return () => {
    for (const call of calls) call()
  }
}

export async function scaling() {
  const growth = async (
    measure: (work: () => void) => Promise<number>,
    small: () => void,
    large: () => void,
    rounds: number,
  ) => {
    const results = await takeTurns({ small: () => measure(small), large: () => measure(large) }, rounds)
    return ratio(results.large, results.small)
  }
  const time = (work: () => void) => timed(work, true)
  return {
    entriesTime: await growth(time, entries(1000), entries(10_000), 21),
    entriesMemory: await growth(retained, entries(1000), entries(10_000), 5),
    sitesTime: await growth(time, callSites(1000), callSites(10_000), 21),
    sitesMemory: await growth(retained, callSites(1000), callSites(10_000), 5),
    valueTime: await growth(time, values(100), values(1000), 21),
    valueMemory: await growth(retained, values(100), values(1000), 5),
  }
}
