import { cartApp } from './support/cart/app.js'
import { AWAY, firefoxPath, test } from './support/firefox.js'
import { expect } from './support/test.js'

test.skip(!firefoxPath, 'Firefox is missing')

test('Firefox: the watch page lists, prints and copies, on plain HTTP too', async ({
  page,
  log,
  bridge,
  serve,
}) => {
  const { url, port } = await serve(cartApp(bridge({ hosts: [AWAY] })))
  const text = (selector) =>
    expect.poll(() => page.evaluate((s) => document.querySelector(s)?.textContent, selector))
  await fetch(`${url}/log`)
  await page.goto(`http://${AWAY}:${port}/__console/`)
  await text('[role=option][aria-selected=true] .path').toBe('GET /log')
  await text('.entry .message').toBe('three items')
  await log.shows(['three items'])
  await page.click('#copy')
  await text('#copied').toBe('Copied')
  expect(log.problems).toEqual([])
})

test('Firefox: the watch page reconnects after a restart', async ({ page, log, bridge, serve }) => {
  const app = cartApp(bridge())
  const { url, port, server } = await serve(app)
  const connection = () =>
    expect.poll(() => page.evaluate(() => document.querySelector('#connection').textContent))
  await page.goto(`${url}/__console/`)
  await connection().toBe('Live')
  server.close().closeAllConnections()
  await connection().toBe('Disconnected')
  await serve(app, port)
  await fetch(`${url}/log`)
  await log.shows(['three items'])
  expect(log.problems).toEqual([])
})
