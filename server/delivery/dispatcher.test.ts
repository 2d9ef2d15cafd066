import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { resolveOptions } from '../config/options.js'
import { createSettings } from '../config/settings.js'
import { Dispatcher } from './dispatcher.js'

const SHOP = 'http://localhost:3000'
let dispatcher

beforeEach(() => {
  vi.useFakeTimers()
  dispatcher = new Dispatcher(
    createSettings(resolveOptions({ terminal: 'never', limits: { keptMs: 60_000 } })),
  )
})
afterEach(() => {
  dispatcher.close()
  vi.useRealTimers()
})

function connect(id, { page = '/', idle = 0, browser = 'browser-1' } = {}) {
  const sent = []
  const line = { send: (json) => sent.push(JSON.parse(json)), buffered: () => 0, drop() {} }
  const tab = dispatcher.connect(id, { browser, agent: 'agent', page: SHOP }, line)
  dispatcher.hear(tab, [{ type: 'state', url: SHOP + page, idle }])
  return {
    sent,
    leave: () => dispatcher.disconnect(tab),
    claim: (request, held) => dispatcher.hear(tab, [{ type: 'claim', ids: [[request, held]] }]),
    got: () => sent.flatMap((message) => message.batch?.from ?? []),
    grants: () => sent.flatMap((message) => message.ids ?? []),
  }
}

function log(route, from = 0, page = '/', id = 'request') {
  const caller = { browser: 'browser-1', agent: 'agent', page: SHOP + page }
  const piece = { from, count: 1, json: JSON.stringify({ from }) }
  dispatcher.publish({ type: 'batch', id, start: Date.now(), caller, route, files: [], piece })
}

test.each([
  ['shows the referring page', { idle: 9000 }, { page: '/other' }],
  ['was used last', { idle: 10 }, { idle: 9000 }],
  ['is in the same browser', { idle: 9000, page: '/other' }, { browser: 'browser-2' }],
])('an unseen request goes to the tab that %s', (_name, winner, loser) => {
  const tabs = [connect('loser', loser), connect('winner', winner)]
  log('unseen')
  expect(tabs.map((tab) => tab.got())).toEqual([[], [0]])
})

test('the tab that made a request takes it over from a guess, without what was printed', () => {
  const [guessed, maker] = [connect('guessed'), connect('maker', { idle: 9000 })]
  log('unseen')
  maker.claim('request', 0)
  log('unseen', 1)
  expect([guessed.got(), maker.grants(), maker.got()]).toEqual([[0], [['request', 1]], [1]])
})

test('a response that its tab should have seen is guessed only after a grace', () => {
  const tab = connect('tab')
  log('header')
  vi.advanceTimersByTime(1900)
  expect(tab.got()).toEqual([])
  vi.advanceTimersByTime(200)
  expect(tab.got()).toEqual([0])
})

test('a tab that reconnects gets what it did not acknowledge', () => {
  const before = connect('tab')
  log('header')
  log('header', 1)
  before.claim('request', 1)
  expect(connect('tab').got()).toEqual([1])
})

test('a printed request is forgotten after limits.keptMs', () => {
  log('page')
  connect('tab').claim('request', 1)
  vi.advanceTimersByTime(59_000)
  expect(dispatcher.recent.get('request').total).toBe(1)
  vi.advanceTimersByTime(31_000)
  expect(dispatcher.recent.get('request')).toBeUndefined()
})

test('of a request that was never printed, only a marker outlasts limits.keptMs', () => {
  log('page')
  vi.advanceTimersByTime(90_000)
  const tab = connect('tab')
  tab.claim('request', 0)
  expect(dispatcher.recent.get('request').batches).toEqual([])
  expect(tab.sent.at(-1).batch.entries[0].v[0]).toMatch(/^\[1 entries .* raise limits.keptMs]$/)
  tab.claim('request', 1)
  expect(dispatcher.recent.get('request')).toBeUndefined()
})

test('a tab that loses its socket gets more time before another page is guessed', () => {
  const [maker, other] = [connect('maker', { page: '/cart' }), connect('other', { page: '/other' })]
  log('header', 0, '/cart')
  maker.leave()
  vi.advanceTimersByTime(4900)
  expect(other.got()).toEqual([])
  vi.advanceTimersByTime(200)
  expect(other.got()).toEqual([0])
})

test('a burst of unclaimed requests is guessed to the last one', async () => {
  // Fake timers take quadratic time over this many.
  vi.useRealTimers()
  const tab = connect('tab')
  for (let n = 0; n < 12_000; n++) log('header', 0, '/', `request-${n}`)
  await vi.waitFor(() => expect(tab.got().length).toBe(12_000), 20_000)
})

test('a claim ends the wait for a guess', () => {
  const tab = connect('tab')
  const before = vi.getTimerCount()
  log('header')
  tab.claim('request', 1)
  expect(vi.getTimerCount()).toBe(before)
})
