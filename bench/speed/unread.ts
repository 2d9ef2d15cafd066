// Memory under load that no tab reads.
import type { Name } from './contenders.js'
import { load } from './load.js'
import { MB, median, takeTurns } from './measures.js'
import { start } from './servers.js'

/** Over twice what it takes to fill the kept requests and the records of evicted ones. */
const SUSTAINED_REQUESTS = 50_000

/** Live memory at the end of the load, over that half-way through. */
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

async function residentMb(name: Name): Promise<number> {
  const server = await start(name, 50)
  await load(server.port, 20_000)
  const bytes = await server.residentBytes()
  server.stop()
  return bytes / MB
}

/** Resident memory after 20 seconds, with no collection forced. */
export async function resident() {
  const turns = { ours: () => residentMb('bridge'), pino: () => residentMb('pino-sync') }
  const { ours, pino } = await takeTurns(turns, 3, 0)
  return { oursMb: median(ours), pinoMb: median(pino) }
}
