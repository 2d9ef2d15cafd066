import { expect, test } from 'vitest'
import { Watcher } from './watcher.js'

/** A watcher with room for ten messages, whose reader has not begun to read. */
function stalled(past) {
  const sent = []
  const line = { send: (json) => sent.push(JSON.parse(json)) > 0 }
  const watcher = new Watcher(line, past, { backlogBytes: 10_000 })
  return {
    send(type, times, isUntrusted = false) {
      for (let n = 0; n < times; n++) watcher.send(JSON.stringify({ type }).padEnd(900), isUntrusted)
    },
    read() {
      watcher.resume()
      return sent.map(({ type, text }) => (text ? Number.parseInt(text, 10) : type))
    },
  }
}

test("a visitor's flood takes half of the backlog, and pushes nothing out", () => {
  const { send, read } = stalled(['{"type":"past"}'])
  send('mine', 1)
  send('visitor', 100, true)
  send('mine', 5)
  expect(read()).toEqual(['past', 'live', 96, 'mine', ...Array(4).fill('visitor'), ...Array(5).fill('mine')])
})

test('past the backlog, what waited is counted and the newest is kept', () => {
  const { send, read } = stalled(['{"type":"past"}'])
  send('old', 10)
  send('new', 1)
  expect(read()).toEqual(['live', 11, 'new'])
})
