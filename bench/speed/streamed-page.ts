import { EventEmitter, once } from 'node:events'
import { createServer, get, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { Readable } from 'node:stream'
import { consoleBridge, consoleLog } from 'console-bridge'
import { order } from './contenders.js'
import { fetchHeaders } from './load.js'
import { liveBytes, MB, median, takeTurns } from './measures.js'

const CHUNK = Buffer.from('<p class="row">Some text of a long page</p>\n'.repeat(1500))
const SAMPLES = 8

async function pageServer(enabled: boolean) {
  const bridge = consoleBridge({ enabled, terminal: 'never' })
  const client = new EventEmitter()
  let megabytes = 0
  let sample: (() => void) | undefined

  async function* chunks() {
    // The client shares this process, so work on the rest would be counted against the first byte.
    const read = once(client, 'read')
    yield Buffer.from('<!doctype html><title>Shop</title><h1>Orders</h1>')
    await read
    const count = Math.ceil((megabytes * MB) / CHUNK.length)
    for (let index = 0; index < count; index++) {
      if (index % Math.ceil(count / SAMPLES) === 0) sample?.()
      yield Buffer.from(CHUNK)
      await new Promise(setImmediate)
    }
  }

  const server = createServer((req, res) =>
    bridge(req, res, () => {
      if (enabled) consoleLog('order', order(1))
      Readable.from(chunks(), { objectMode: false }).pipe(res.setHeader('Content-Type', 'text/html'))
    }),
  )
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address() as AddressInfo
  const headers = { ...fetchHeaders(port), 'sec-fetch-dest': 'document', connection: 'close' }

  return {
    /** Reads a whole page, and returns the milliseconds until its first byte. */
    async visit(size: number, onSample?: () => void): Promise<number> {
      megabytes = size
      sample = onSample
      const began = performance.now()
      const [page] = (await once(get({ port, host: '127.0.0.1', headers }), 'response')) as [IncomingMessage]
      await once(page, 'data')
      const ms = performance.now() - began
      client.emit('read')
      await once(page, 'end')
      return ms
    },
    close() {
      server.close()
      bridge.close()
    },
  }
}

export async function streamedPage() {
  const [bridged, bare] = [await pageServer(true), await pageServer(false)]
  const times = await takeTurns({ bridged: () => bridged.visit(10), bare: () => bare.visit(10) })
  const peakOf = async (megabytes: number) => {
    let peak = 0
    await bridged.visit(megabytes, () => {
      peak = Math.max(peak, liveBytes())
    })
    return peak / MB
  }
  const small = await peakOf(10)
  const growthMb = (await peakOf(100)) - small
  bridged.close()
  bare.close()
  return { firstByteMs: median(times.bridged) - median(times.bare), growthMb }
}
