// npm run soak [-- --requests 20000 --seed 2]. See docs/performance.md.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { Agent, get, type IncomingMessage } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { openTab, type Tab } from './tab.js'
import { Tally } from './tally.js'
import { kindOf, LIMITS } from './traffic.js'

const TABS = 5
const CONNECTIONS = 12
const DEADLINE_MS = 15 * 60_000
/** Longer than the server waits before a guess, and than a tab waits before it marks a loss. */
const QUIET_MS = 7000
const FLAT_MB = 3

const { values } = parseArgs({
  options: { requests: { type: 'string', default: '100000' }, seed: { type: 'string', default: '1' } },
})
const requests = Number(values.requests)
let seed = Number(values.seed)
if (![requests, seed].every((value) => Number.isInteger(value) && value > 0) || requests % 10 !== 0) {
  throw new TypeError('--requests must be a positive multiple of 10, and --seed a positive whole number.')
}
function random(below: number): number {
  seed = (seed * 48271) % 2147483647
  return seed % below
}

function fail(reason: string): never {
  console.error(`The soak failed: ${reason}.`)
  process.exit(1)
}
setTimeout(fail, DEADLINE_MS, 'it ran out of time')

const server = fork(fileURLToPath(new URL('server.ts', import.meta.url)), {
  execArgv: [...process.execArgv, '--expose-gc', '--max-old-space-size=256'],
})
server.on('exit', (code, signal) => fail(`the server ended with ${signal ?? code}`))
const origin = `http://127.0.0.1:${(await once(server, 'message'))[0]}`

const tally = new Tally(requests)
// The kinds repeat every 100 requests, so the tabs must not.
const tabNumberOf = (request: number) => (request + Math.floor(request / 100)) % TABS
const tabs = Array.from({ length: TABS }, (_, number) =>
  openTab({
    origin,
    page: `/page-${number}`,
    browser: `browser-${number >> 1}`,
    polls: number === TABS - 1,
    print: (batch) => tally.add(batch, (request) => tabNumberOf(request) === number),
  }),
)

const agent = new Agent({ keepAlive: true })
async function visit(request: number, path = `/first/${request}`): Promise<void> {
  const tab = tabs[tabNumberOf(request)] as Tab
  const [res] = (await once(get(origin + path, { agent, headers: tab.headers }), 'response')) as [
    IncomingMessage,
  ]
  await once(res.resume(), 'end')
  const { location, 'server-timing': timing } = res.headers
  if (!location) tab.observe(path, String(timing))
  else if (!kindOf(request).unfollowed) await visit(request, location)
}

const faults = { drops: 0, stalls: 0 }
function disturb(): void {
  const tab = tabs[random(TABS)] as Tab
  if (random(3) === 0) {
    faults.stalls++
    tab.stall(500 + random(5500))
  } else {
    faults.drops++
    tab.drop()
  }
}

const began = Date.now()
const heap: number[] = []
let notices: string[] = []
let next = 0
for (let tenth = 1; tenth <= 10; tenth++) {
  const work = async () => {
    while (next < (requests / 10) * tenth) {
      if (next % 500 === 499) disturb()
      await visit(next++)
    }
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, work))
  server.send('measure')
  const [sample] = await once(server, 'message')
  heap.push(sample.bytes / 2 ** 20)
  notices = sample.notices
  console.log(`${String(next).padStart(7)} requests  ${heap.at(-1)?.toFixed(1)} MB`)
}
const seconds = (Date.now() - began) / 1000
do await sleep(1000)
while (Date.now() - tally.printedAt < QUIET_MS)

// The first three samples are left out: the kept requests are still filling up to their limit.
const median = (samples: number[]) => samples.sort((a, b) => a - b)[1] as number
const growth = median(heap.slice(7)) - median(heap.slice(3, 6))
const result = tally.result(LIMITS.entries)
console.log(`
${requests} requests in ${seconds.toFixed(0)} s, ${faults.drops} drops, ${faults.stalls} stalls, Node ${process.version}
Entries logged                 ${result.logged}
  printed                      ${result.printed} (${result.elsewhere} in another tab of the browser)
  past limits.entries          ${result.cut}
  dropped and marked           ${result.dropped}
Lost unmarked                  ${result.unmarked} ${result.examples.join(', ')}
Printed twice                  ${result.twice}
Heap growth                    ${growth.toFixed(1)} MB`)

const misses = [
  result.unmarked > 0 && 'entries were lost with no marker',
  result.twice > 0 && 'entries were printed twice',
  growth > FLAT_MB && `the heap grew by more than ${FLAT_MB} MB`,
  ...notices,
].filter(Boolean)
if (misses.length > 0) fail(misses.join('; '))
process.exit(0)
