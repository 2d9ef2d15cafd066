import express from 'express'
import helmet from 'helmet'
import { shell } from '../plugins/shell/index.js'
import { recipe } from '../test/support/recipes.js'
import { expect, test } from './support/test.js'

const PASSWORD = 'open sesame'
const quiet = () => {}
const logger = { debug: quiet, info: quiet, warn: quiet, error: quiet }
const db = { users: { count: async () => 3 } }

const appWith = (middleware) =>
  express()
    .use(helmet({ contentSecurityPolicy: { directives: { requireTrustedTypesFor: ["'script'"] } } }))
    .use(middleware)
    .get('/', (_req, res) => res.send('<!doctype html><title>Shop</title>'))

async function signIn(page, base) {
  await page.goto(`${base}/login`)
  await page.locator('[name=password]').fill(PASSWORD)
  await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')])
}

const failureOf = (page, code) =>
  page.evaluate(
    (code) => consoleBridge.eval(code).catch((error) => error instanceof Error && error.stack),
    code,
  )

test("eval needs a sign-in, then gives values, logs and errors under helmet's policy and Trusted Types", async ({
  page,
  bridge,
  serve,
  log,
}) => {
  const plugins = [shell({ context: { db } })]
  const { url } = await serve(appWith(bridge({ password: PASSWORD, path: '/debug', logger, plugins })))
  await page.goto(url)
  expect(await failureOf(page, '1')).toContain(`needs a sign-in, at ${url}/debug/login`)

  await signIn(page, `${url}/debug`)
  await page.goto(url)
  log.problems.length = 0
  expect(await page.evaluate(`(async () => ${recipe('In DevTools', 'js')})()`)).toBe(3)
  const live = await page.evaluate(async () => {
    const map = await consoleBridge.eval('console.warn("careful"); new Map([["at", new Date(5)]])')
    return map.get('at').getTime()
  })
  expect(live).toBe(5)
  expect(await log.line('careful')).toMatchObject({ type: 'warning', groups: ['shell'] })
  expect(await failureOf(page, 'null.x')).toMatch(/^TypeError: Cannot read/)
  expect(await page.evaluate(() => consoleBridge.last.entries.length)).toBe(1)
  await page.evaluate(() => consoleBridge.help())
  expect((await log.line('consoleBridge')).text).toContain('.eval(')
  expect(log.problems).toEqual([])
})

test('eval says when the plugin is absent', async ({ page, bridge, serve }) => {
  const { url } = await serve(appWith(bridge()))
  await page.goto(url)
  expect(await failureOf(page, '1')).toContain('needs the shell plugin')
})

test("a signed-in browser's page on another port runs nothing", async ({ page, bridge, serve }) => {
  let runs = 0
  const front = await serve((_req, res) =>
    res.setHeader('content-type', 'text/html').end(`<script src="${url}/__console/client.js"></script>`),
  )
  const plugins = [shell({ context: { touch: () => ++runs } })]
  const { url } = await serve(appWith(bridge({ password: PASSWORD, origins: [front.url], logger, plugins })))
  await signIn(page, `${url}/__console`)
  await page.goto(front.url)
  expect(await failureOf(page, 'touch()')).toContain('own origin')
  await page.evaluate(async (url) => {
    await fetch(url, {
      method: 'POST',
      mode: 'no-cors',
      credentials: 'include',
      body: '{"code":"touch()"}',
    }).catch(() => {})
  }, `${url}/__console/shell`)
  await page.goto(url)
  expect(await page.evaluate(() => consoleBridge.eval('touch()'))).toBe(1)
})
