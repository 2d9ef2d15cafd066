// The first socket of a process waits for `ws` to load. Here that takes as long as a test wants.
import { once } from 'node:events'
import { expect, test, vi } from 'vitest'
import { bridge, listen, request } from './support/http.js'
import { openTab } from './support/socket.js'

async function waitingSocket() {
  let load
  let begin
  const loaded = new Promise((resolve) => {
    load = resolve
  })
  const isLoading = new Promise((resolve) => {
    begin = resolve
  })
  vi.doMock('../middleware/node/sockets/ws.js', async () => {
    begin()
    await loaded
    return import('ws')
  })
  const middleware = bridge()
  const { server, url } = await listen((req, res) => middleware(req, res, () => res.end()))
  await request(url, { agent: false })
  const connection = once(server, 'connection')
  const tab = openTab(url)
  tab.catch(() => {})
  await isLoading
  return { server, middleware, tab, load, socket: (await connection)[0] }
}

test('it opens once ws is there', async () => {
  const { tab, load } = await waitingSocket()
  load()
  expect(await (await tab).claim()).toEqual([])
})

test("its failure meanwhile is no error of the app's", async () => {
  const { socket, load } = await waitingSocket()
  expect(() => socket.emit('error', new Error('ECONNRESET'))).not.toThrow()
  load()
})

test('it does not hold up a server that closes meanwhile', async () => {
  const { server, tab, load } = await waitingSocket()
  await once(server.close(), 'close')
  await expect(tab).rejects.toThrow('socket hang up')
  load()
})

test('it is dropped if the bridge has closed meanwhile', async () => {
  const { middleware, tab, load } = await waitingSocket()
  middleware.close()
  load()
  await expect(tab).rejects.toThrow('socket hang up')
})
