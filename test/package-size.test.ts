import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { bridge, listen, request } from './support/http.js'

test('the served client.js is within 12 KB gzipped', async () => {
  const middleware = bridge()
  const { url } = await listen((req, res) => middleware(req, res, () => res.writeHead(404).end()))
  const { status, bytes, text } = await request(`${url}/__console/client.js`)
  expect(status).toBe(200)
  expect(text).toContain('consoleBridge')
  expect(gzipSync(bytes).length).toBeLessThanOrEqual(12 * 1024)
})
