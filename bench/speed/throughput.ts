import type { Name } from './contenders.js'
import { load } from './load.js'
import { median, ratio, takeTurns } from './measures.js'
import { Reader } from './reader.js'
import { introduce, signIn, start } from './servers.js'

/** Short, so that the contenders of one round meet the machine in the same state. */
const TURN_MS = 150
/** Taken in turns too: V8 shrinks the heap of a process that waits for the others to warm up. */
const WARM_UP_ROUNDS = 30

type Entrant = [name: Name, entries: number, visitor?: 'reads' | 'signs in']

/** Each entrant's requests a second, round by round. */
export async function race<K extends string>(
  entrants: Record<K, Entrant>,
  rounds?: number,
): Promise<Record<K, number[]>> {
  const stops: (() => void)[] = []
  const turns = {} as Record<K, () => Promise<number>>
  for (const [key, [name, entries, visitor]] of Object.entries<Entrant>(entrants)) {
    const { port, stop } = await start(name, entries)
    if (visitor) await introduce(port)
    const cookie = visitor === 'signs in' ? await signIn(port) : undefined
    const reader = visitor === 'reads' ? new Reader(port) : undefined
    await reader?.opened()
    stops.push(() => reader?.close(), stop)
    turns[key as K] = async () => {
      const began = performance.now()
      const answered = await load(port, TURN_MS, { read: reader?.read, cookie })
      await reader?.expect(answered * entries)
      return (answered / (performance.now() - began)) * 1000
    }
  }
  const results = await takeTurns(turns, rounds, WARM_UP_ROUNDS)
  for (const stop of stops) stop()
  return results
}

export async function throughput() {
  const ten = await race({
    chrome: ['chromelogger', 10],
    expressChrome: ['express-chrome-logger', 10],
    bridge: ['bridge', 10],
    pino: ['pino-http', 10],
    pinoSync: ['pino-sync', 10],
    at: ['at', 10],
    vite: ['vite', 10],
    console: ['console.log', 10],
    read: ['bridge', 10, 'reads'],
    express: ['express', 0],
  })
  const dated = await race({ bridge: ['dated', 10], pino: ['pino-dated', 10] })
  const hundred = await race({ chrome: ['chromelogger', 100], bridge: ['bridge', 100] })
  // These differ by a few percent, so they need more rounds to stand out from the noise.
  const idle = await race({ on: ['bridge', 0], express: ['express', 0], off: ['off', 10] }, 61)
  const probed = await race(
    {
      without: ['password', 10, 'signs in'],
      idle: ['probes', 10, 'signs in'],
      locals: ['locals', 10, 'signs in'],
    },
    61,
  )
  return {
    atOverPino: ratio(ten.at, ten.pino),
    viteOverPino: ratio(ten.vite, ten.pino),
    datedOverPino: ratio(dated.bridge, dated.pino),
    overPinoSync: ratio(ten.bridge, ten.pinoSync),
    overConsole: ratio(ten.bridge, ten.console),
    probesOverPlain: ratio(probed.idle, probed.without),
    localsOverPlain: ratio(probed.locals, probed.without),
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
      'console-bridge, with at()': ratio(ten.at, ten.express),
      'console-bridge, read live': ratio(ten.read, ten.express),
      'pino-http': ratio(ten.pino, ten.express),
      'console.log to a file': ratio(ten.console, ten.express),
      chromelogger: ratio(ten.chrome, ten.express),
      'express-chrome-logger': ratio(ten.expressChrome, ten.express),
    },
  }
}
