import { load } from './load.js'
import { ratio, takeTurns } from './measures.js'
import { Reader } from './reader.js'
import { introduce, start } from './servers.js'

const ENTRIES = 10
const WARM_UP_MS = 150
/** A load of no duration still sends one request on each of its connections. */
const ONE_ROUND = 0

/** What it costs a new server that `count` tabs connect, and each reads ten requests of its own. */
async function costOf(count: number) {
  const server = await start('bridge', ENTRIES)
  await introduce(server.port)
  const readers: Reader[] = []
  const serve = async (tabs: number, ms: number) => {
    for (let tab = 0; tab < tabs; tab++) {
      const reader = new Reader(server.port)
      readers.push(reader)
      await reader.opened()
      await reader.expect((await load(server.port, ms, { read: reader.read })) * ENTRIES)
    }
  }
  // Until the code is compiled, it would count against the smaller number.
  await serve(10, WARM_UP_MS)
  const before = await server.liveBytes()
  const began = performance.now()
  await serve(count, ONE_ROUND)
  const cost = { ms: performance.now() - began, bytes: (await server.liveBytes()) - before }
  for (const reader of readers) reader.close()
  server.stop()
  return cost
}

export async function tabScaling() {
  const { few, many } = await takeTurns({ few: () => costOf(50), many: () => costOf(500) }, 3, 0)
  const growth = (key: 'ms' | 'bytes') =>
    ratio(
      many.map((cost) => cost[key]),
      few.map((cost) => cost[key]),
    )
  return { time: growth('ms'), memory: growth('bytes') }
}
