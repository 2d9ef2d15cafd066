import { fork } from 'node:child_process'
import { once } from 'node:events'
import type { Name } from './contenders.js'
import { load } from './load.js'
import { median, ratio, takeTurns } from './measures.js'
import { Reader } from './reader.js'

/** Short, so that the contenders of one round meet the machine in the same state. */
const TURN_MS = 150
/** Taken in turns too: V8 shrinks the heap of a process that waits for the others to warm up. */
const WARM_UP_ROUNDS = 30
/** Over twice what it takes to fill the kept requests and the records of evicted ones. */
const SUSTAINED_REQUESTS = 50_000

async function start(name: Name, entries: number) {
  const child = fork(new URL('./server.js', import.meta.url), [name, String(entries)], {
    execArgv: ['--expose-gc', '--no-deprecation'],
  })
  const [port] = (await once(child, 'message')) as [number]
  const liveBytes = async () => {
    child.send('memory')
    return (await once(child, 'message'))[0] as number
  }
  return { port, liveBytes, stop: () => child.disconnect() }
}

type Entrant = [name: Name, entries: number, hasReader?: boolean]

/** Each entrant's requests a second, round by round. */
export async function race<K extends string>(
  entrants: Record<K, Entrant>,
  rounds?: number,
): Promise<Record<K, number[]>> {
  const stops: (() => void)[] = []
  const turns = {} as Record<K, () => Promise<number>>
  for (const [key, [name, entries, hasReader]] of Object.entries<Entrant>(entrants)) {
    const { port, stop } = await start(name, entries)
    // The bridge learns of its server from a first request.
    if (hasReader)
      await fetch(`http://127.0.0.1:${port}/__console/client.js`).then((response) => response.text())
    const reader = hasReader ? new Reader(port) : undefined
    await reader?.opened()
    stops.push(() => reader?.close(), stop)
    turns[key as K] = async () => {
      const began = performance.now()
      const answered = await load(port, TURN_MS, reader?.read)
      await reader?.expect(answered * entries)
      return (answered / (performance.now() - began)) * 1000
    }
  }
  await takeTurns(turns, WARM_UP_ROUNDS)
  const results = await takeTurns(turns, rounds)
  for (const stop of stops) stop()
  return results
}

export async function throughput() {
  const ten = await race({
    chrome: ['chromelogger', 10],
    expressChrome: ['express-chrome-logger', 10],
    bridge: ['bridge', 10],
    pino: ['pino-http', 10],
    read: ['bridge', 10, true],
    express: ['express', 0],
  })
  const hundred = await race({ chrome: ['chromelogger', 100], bridge: ['bridge', 100] })
  // These differ by a few percent, so they need more rounds to stand out from the noise.
  const idle = await race({ on: ['bridge', 0], express: ['express', 0], off: ['off', 10] }, 61)
  return {
    overChrome: ratio(ten.bridge, ten.chrome),
    overPino: ratio(ten.bridge, ten.pino),
    readOverChrome: ratio(ten.read, ten.chrome),
    readOverPino: ratio(ten.read, ten.pino),
    hundredOverChrome: ratio(hundred.bridge, hundred.chrome),
    onOverExpress: ratio(idle.on, idle.express),
    offOverExpress: ratio(idle.off, idle.express),
    expressRate: median(ten.express),
    shares: {
      'console-bridge': ratio(ten.bridge, ten.express),
      'console-bridge, read live': ratio(ten.read, ten.express),
      'pino-http': ratio(ten.pino, ten.express),
      chromelogger: ratio(ten.chrome, ten.express),
      'express-chrome-logger': ratio(ten.expressChrome, ten.express),
    },
  }
}

/** Live memory at the end of a load that nobody reads, over that half-way through. */
export async function sustained(): Promise<number> {
  const server = await start('bridge', 10)
  let answered = 0
  const bytesAfter = async (requests: number) => {
    while (answered < requests) answered += await load(server.port, 500)
    return server.liveBytes()
  }
  const halfWay = await bytesAfter(SUSTAINED_REQUESTS)
  const growth = (await bytesAfter(2 * SUSTAINED_REQUESTS)) / halfWay
  server.stop()
  return growth
}
