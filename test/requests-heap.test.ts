import { expect, test } from 'vitest'
import { underHeap } from './support/small-heap.js'

// What reaches the old generation stays until a full collection, and makes V8 grow the heap meanwhile.
test("a request's objects die in the young generation", async () => {
  const bytesPerRequest = await underHeap(
    256,
    `const http = require('node:http')
    const bridge = consoleBridge()
    const server = http.createServer((req, res) => bridge(req, res, () => {
      req.ballast = new Array(2000).fill(0)
      res.end('ok')
    }))
    const headers = { 'user-agent': 'Mozilla/5.0', 'sec-fetch-dest': 'empty', 'sec-fetch-site': 'same-origin' }
    async function serve(count) {
      const options = { host: '127.0.0.1', port: server.address().port, headers }
      while (count--) await new Promise((resolve) => http.get(options, (res) => res.resume().on('end', resolve)))
    }
    const oldBytes = ({ heapSpaceStatistics }) =>
      heapSpaceStatistics.find(({ spaceName }) => spaceName === 'old_space').spaceUsedSize
    server.listen(0, '127.0.0.1', async () => {
      await serve(1000)
      const profiler = new (require('node:v8').GCProfiler)()
      profiler.start()
      await serve(3000)
      const young = profiler.stop().statistics.filter(({ gcType }) => gcType === 'Scavenge')
      const promoted = young.reduce((sum, { beforeGC, afterGC }) => sum + oldBytes(afterGC) - oldBytes(beforeGC), 0)
      console.log(young.length > 0 ? promoted / 3000 : null)
      process.exit()
    })`,
  )
  expect(bytesPerRequest).toBeTypeOf('number')
  expect(bytesPerRequest).toBeLessThan(500)
}, 120_000)
