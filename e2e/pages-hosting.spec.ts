import { execFileSync } from 'node:child_process'
import http from 'node:http'
import http2 from 'node:http2'
import https from 'node:https'
import net from 'node:net'
import express from 'express'
import { consoleLog } from '../middleware/index.js'
import { expect, test } from './support/test.js'

test.use({ ignoreHTTPSErrors: true })

/** A throwaway key and certificate in one PEM text. */
function credentials() {
  const args = 'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost -keyout -'
  const pem = execFileSync('openssl', args.split(' '), { stdio: ['ignore', 'pipe', 'ignore'] })
  return { key: pem, cert: pem }
}

/** The policy allows no connection but the app's one call, so ours works only if we named it rightly. */
function shop(req, res) {
  if (req.url.endsWith('/favicon.ico')) return res.writeHead(204).end()
  consoleLog(req.url.endsWith('/api') ? 'api' : 'page')
  res.on('finish', () => consoleLog('after'))
  res.writeHead(200, {
    'Content-Type': 'text/html',
    'Content-Security-Policy': "default-src 'none'; connect-src *:*/api *:*/shop/api",
  })
  res.end('<!doctype html><h1>Shop</h1>')
}
const behind = (middleware) => (req, res) => middleware(req, res, () => shop(req, res))

/** Entries logged after a response has ended can only come through our own connection. */
async function expectEachOnce(page, log, url) {
  await page.goto(url)
  await log.shows(['page', 'after'])
  await page.evaluate(async () => (await fetch('api')).text())
  await log.shows(['page', 'after', 'api', 'after'])
  expect(log.problems.filter((problem) => /Content Security Policy/.test(problem))).toEqual([])
}

test('HTTPS', async ({ page, serve, bridge, log }) => {
  const { port } = await serve(https.createServer(credentials(), behind(bridge())))
  await expectEachOnce(page, log, `https://localhost:${port}/`)
  expect(log.problems).toEqual([])
})

for (const allowHTTP1 of [true, false]) {
  test(`HTTP/2 ${allowHTTP1 ? 'beside HTTP/1.1' : 'alone'}`, async ({ page, serve, bridge, log }) => {
    const { port } = await serve(http2.createSecureServer({ ...credentials(), allowHTTP1 }, behind(bridge())))
    await expectEachOnce(page, log, `https://localhost:${port}/`)
    expect(await page.evaluate(() => performance.getEntriesByType('navigation')[0].nextHopProtocol)).toBe(
      'h2',
    )
  })
}

test('a mount under a sub-path', async ({ page, serve, bridge, log }) => {
  const { url } = await serve(express().use('/shop', express().use(bridge(), shop)))
  await expectEachOnce(page, log, `${url}/shop/`)
  expect(log.problems).toEqual([])
})

const PROXIES = {
  'keeps Host and says nothing': (headers) => headers,
  'rewrites Host and forwards the original': (headers, port) => ({
    ...headers,
    host: `127.0.0.1:${port}`,
    'x-forwarded-host': headers.host,
    'x-forwarded-proto': 'https',
    'x-forwarded-for': '127.0.0.1',
  }),
}
for (const [name, rewrite] of Object.entries(PROXIES)) {
  test(`a proxy that ends TLS, ${name}`, async ({ page, serve, bridge, log }) => {
    const { port } = await serve(behind(bridge()))
    const proxy = https.createServer(credentials(), (req, res) => {
      const target = { host: '127.0.0.1', port, path: req.url, method: req.method }
      const upstream = http.request({ ...target, headers: rewrite(req.headers, port) }, (reply) =>
        reply.pipe(res.writeHead(reply.statusCode, reply.rawHeaders)),
      )
      req.pipe(upstream.on('error', () => res.destroy()))
    })
    proxy.on('upgrade', (req, socket) => {
      const lines = Object.entries(rewrite(req.headers, port)).map((pair) => `${pair.join(': ')}\r\n`)
      const upstream = net.connect(port, '127.0.0.1').on('error', () => socket.destroy())
      upstream.write(`GET ${req.url} HTTP/1.1\r\n${lines.join('')}\r\n`)
      socket.on('error', () => upstream.destroy())
      socket.pipe(upstream).pipe(socket)
    })
    await expectEachOnce(page, log, `https://localhost:${(await serve(proxy)).port}/`)
    expect(log.problems).toEqual([])
  })
}

test('an iframe prints once', async ({ page, serve, bridge, log }) => {
  const app = express().use(bridge())
  app.get('/', (_req, res) => {
    consoleLog('outer')
    res.send('<iframe src="/inner"></iframe>')
  })
  app.get('/inner', (_req, res) => {
    consoleLog('inner')
    res.send('<p>inner')
  })
  app.get('/last', (_req, res) => {
    consoleLog('last')
    res.json({})
  })
  await page.goto((await serve(app)).url)
  await log.line('inner')
  await page.evaluate(async () => (await fetch('/last')).text())
  await log.line('last')
  expect(log.texts().sort()).toEqual(['inner', 'last', 'outer'])
  expect(log.problems).toEqual([])
})
