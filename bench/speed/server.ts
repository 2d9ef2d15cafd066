// One contender in a process of its own, so that no other's hooks or garbage slow it.
import type { AddressInfo } from 'node:net'
import { appFor, type Name } from './contenders.js'
import { liveBytes } from './measures.js'

const app = await appFor(process.argv[2] as Name, Number(process.argv[3]))
const server = app.listen(0, '127.0.0.1', () => {
  process.send?.((server.address() as AddressInfo).port)
})
process.on('message', (question) =>
  process.send?.(question === 'live' ? liveBytes() : process.memoryUsage.rss()),
)
process.on('disconnect', () => process.exit())
