import { getRequestListener } from '@hono/node-server'
import compression from 'compression'
import express from 'express'
import Fastify from 'fastify'
import helmet from 'helmet'
import { Hono } from 'hono'
import Koa from 'koa'
import { consoleBridge as forFastify } from '../middleware/frameworks/fastify.js'
import { consoleBridge as forHono } from '../middleware/frameworks/hono/index.js'
import { consoleBridge as forKoa } from '../middleware/frameworks/koa/index.js'
import { consoleLog } from '../middleware/index.js'
import { nginx, startNginx } from '../test/support/nginx.js'
import { nginxRecipe } from '../test/support/recipes.js'
import { expect } from './support/test.js'
import { QUIET, STRANGER, test, watchedShop } from './watch-app.js'

async function expectWatching({ page, view, log }, address, request) {
  await page.goto(address)
  await expect(page).toHaveURL(`${address}/`)
  await expect(view.connection).toHaveText('Live')
  await fetch(request)
  await expect(view.messages).toHaveText(['hi'])
  await log.shows(['hi'])
  expect(log.problems).toEqual([])
}

test('it works at a path of its own, in a mount, under helmet and compression', async ({
  page,
  view,
  log,
  bridge,
  serve,
}) => {
  const app = express()
    .use(helmet(), compression())
    .use('/shop', watchedShop(bridge({ path: '/dev/logs' })))
  const { url } = await serve(app)
  await expectWatching({ page, view, log }, `${url}/shop/dev/logs`, `${url}/shop/say/hi`)
})

test('it works behind a proxy that cuts a prefix', async ({ page, view, log, bridge, serve }) => {
  const app = watchedShop(bridge())
  const { url } = await serve((req, res) =>
    req.url.startsWith('/api/') ? app(Object.assign(req, { url: req.url.slice(4) }), res) : res.destroy(),
  )
  await expectWatching({ page, view, log }, `${url}/api/__console`, `${url}/api/say/hi`)
})

test('it works behind nginx', async ({ page, view, log, bridge, serve }) => {
  test.skip(!nginx, 'nginx is missing')
  const { port } = await serve(watchedShop(bridge()))
  const proxy = await startNginx({ server: nginxRecipe('nginx', port) })
  try {
    await expectWatching({ page, view, log }, `${proxy.url}/__console`, `${proxy.url}/say/hi`)
  } finally {
    await proxy.stop()
  }
})

const options = { terminal: 'never' }
const say = () => consoleLog('hi') ?? 'ok'
const FRAMEWORKS = {
  async Fastify() {
    const app = Fastify()
    await app.register(forFastify, options)
    await app.get('/say', async () => say()).ready()
    return [app.server, () => app.close()]
  },
  Koa() {
    const bridge = forKoa(options)
    const app = new Koa().use(bridge).use((context) => Object.assign(context, { body: say() }))
    return [app.callback(), bridge.close]
  },
  Hono() {
    const bridge = forHono(options)
    const app = new Hono().use(bridge).get('/say', (context) => context.text(say()))
    return [getRequestListener(app.fetch, { overrideGlobalObjects: false }), bridge.close]
  },
}

for (const [name, create] of Object.entries(FRAMEWORKS)) {
  test(`it works under ${name}`, async ({ page, view, log, serve }) => {
    const [app, close] = await create()
    try {
      const { url } = await serve(app)
      await expectWatching({ page, view, log }, `${url}/__console`, `${url}/say`)
    } finally {
      await close()
    }
  })
}

test("with no password a visitor gets the app's response, as do paths that only look like ours", async ({
  bridge,
  serve,
}) => {
  const { url } = await serve(watchedShop(bridge({ logger: QUIET })).use((_req, res) => res.send('the app')))
  const text = async (path, headers) =>
    (await fetch(`${url}/__console${path}`, { headers, redirect: 'manual' })).text()
  for (const path of ['', '/', '/?a', '/watch.js', '/watch.css']) {
    expect(await text(path, STRANGER), path).toBe('the app')
    expect(await text(path), path).not.toBe('the app')
  }
  for (const path of ['s', '//', '/other']) expect(await text(path), path).toBe('the app')
})

test.describe('from elsewhere', () => {
  test.use({ extraHTTPHeaders: STRANGER })

  test('a visitor signs in and comes to the page, until the sign-in ends', async ({
    page,
    context,
    view,
    bridge,
    serve,
  }) => {
    const { url, server } = await serve(watchedShop(bridge({ password: 'open sesame', logger: QUIET })))
    const submit = async (password) => {
      await page.getByLabel('Password').fill(password)
      await page.keyboard.press('Enter')
    }
    await page.goto(`${url}/__console`)
    await submit('guess')
    await expect(view.alert).toHaveText('Wrong password.')
    await submit('open sesame')
    await expect(view.connection).toHaveText('Live')
    await expect(page).toHaveURL(`${url}/__console/`)

    await context.clearCookies()
    server.closeAllConnections()
    await expect(view.alert.getByText('Your sign-in may have ended')).toBeVisible()
    await page.getByRole('button', { name: 'Reload' }).click()
    await expect(page.getByLabel('Password')).toBeVisible()
  })
})
