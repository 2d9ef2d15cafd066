import { AsyncLocalStorage, createHook } from 'node:async_hooks'
import express from 'express'
import { expect, test, vi } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { bridge, listen, request } from './support/http.js'

const EVERYTHING = { enabled: false, capture: { console: true, pino: true } }

test('off, no timer or process hook is installed, and a logged value is not looked at', () => {
  const hooks = () => [
    process.emit,
    console.log,
    process.eventNames().map((name) => process.listenerCount(name)),
  ]
  const before = hooks()
  const resources = []
  const keys = vi.spyOn(Object, 'keys')
  const value = {}
  const watcher = createHook({ init: (_id, type) => resources.push(type) }).enable()
  bridge(EVERYTHING)
  consoleLog(value)
  watcher.disable()
  expect(keys.mock.calls.some(([object]) => object === value)).toBe(false)
  keys.mockRestore()
  expect([resources, hooks()]).toEqual([[], before])
})

test('off, a request gets no async context and no wrapper', async () => {
  const run = vi.spyOn(AsyncLocalStorage.prototype, 'run')
  const app = express().use(bridge(EVERYTHING), (req, res) => {
    res.json([Object.hasOwn(req, 'emit'), Object.hasOwn(res, 'writeHead'), app.router.stack.length])
  })
  expect((await request((await listen(app)).url)).text).toBe('[false,false,2]')
  expect(run).not.toHaveBeenCalled()
})
