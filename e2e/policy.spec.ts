import { createHash } from 'node:crypto'
import express from 'express'
import helmet from 'helmet'
import { consoleLog } from '../middleware/index.js'
import { expect, test } from './support/test.js'

const HASHED = 'ran.hashed = true'
const HASH = `'sha256-${createHash('sha256').update(HASHED).digest('base64')}'`

/** Tries everything that a policy governs for scripts, so that any loosening or tightening shows. */
const PROBES = `
  <script>ran.inline = true</script>
  <script nonce="app">ran.nonce = true</script>
  <script>${HASHED}</script>
  <script src="/file.js"></script>
  <script nonce="app" src="/tries.js"></script>
  <style>p { color: rgb(1, 2, 3) }</style>
  <p onclick="ran.handler = true">text</p>`
const TRIES = `
  const attempt = (name, action) => { try { action(); ran[name] = true } catch {} }
  attempt('eval', () => eval('1'))
  attempt('innerHTML', () => { document.createElement('p').innerHTML = '<b></b>' })
  attempt('types', () => trustedTypes.createPolicy('other', {}))
  attempt('src', () => document.head.append(Object.assign(document.createElement('script'), { src: '/added.js' })))`

const header =
  (value, name = 'Content-Security-Policy') =>
  (_req, res, next) => {
    res.set(name, value)
    next()
  }
const STRICT = "default-src 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

const POLICIES = {
  "helmet's defaults": { use: helmet() },
  'a nonce with strict-dynamic': {
    use: header("script-src 'nonce-app' 'strict-dynamic' 'unsafe-inline' http:"),
  },
  'unsafe-inline': { use: header("default-src 'self' 'unsafe-inline'") },
  'a hash': { use: header(`default-src 'unsafe-inline' ${HASH}`) },
  'script-src-elem': { use: header("script-src 'unsafe-inline' 'unsafe-eval'; script-src-elem 'self'") },
  'nothing allowed': { use: header(STRICT) },
  'Trusted Types': {
    use: header("script-src 'self'; require-trusted-types-for 'script'; trusted-types app"),
  },
  'Trusted Types with unsafe-inline': {
    use: header("script-src 'self' 'unsafe-inline'; require-trusted-types-for 'script'"),
  },
  'two policies': { use: header(["script-src 'self' 'unsafe-inline'", "default-src 'nonce-app'"]) },
  'two policies in one line': { use: header("script-src 'self', connect-src 'none'") },
  'report-only': { use: header(STRICT, 'Content-Security-Policy-Report-Only') },
  'a meta tag': { meta: "default-src 'nonce-app'; require-trusted-types-for 'script'; trusted-types app" },
  'an escaped meta tag and a header': {
    use: helmet(),
    meta: 'script-src &#39;self&#39;; connect-src &#x27;none&#x27;',
  },
}

function appWith(bridge, { use = [], meta }, body) {
  const tag = meta ? `<meta http-equiv="Content-Security-Policy" content="${meta}">` : ''
  const app = express().use(bridge, use)
  let loads = 0
  app.get('/', (_req, res) => {
    const load = ++loads
    consoleLog(`page ${load}`)
    // This one can only come through our own connection.
    res.on('finish', () => consoleLog(`after ${load} (${res.statusCode})`))
    res.send(`<!doctype html><head>${tag}</head><body>${body}`)
  })
  app.get('/tries.js', (_req, res) => res.type('js').send(TRIES))
  app.get('/:name.js', (req, res) => res.type('js').send(`ran.${req.params.name} = true`))
  return app.use((_req, res) => res.sendStatus(204))
}

const noBridge = (_req, _res, next) => next()

const watchViolations = (page) =>
  page.addInitScript(() => {
    window.ran = {}
    window.violations = []
    addEventListener('securitypolicyviolation', (event) => {
      // The browser asks for an icon by itself, with us or without.
      if (!event.blockedURI.endsWith('/favicon.ico')) violations.push(event.violatedDirective)
    })
  })

async function whatRuns(page, url) {
  await page.goto(url)
  await page.click('p')
  return page.evaluate(async () => ({
    ...ran,
    style: getComputedStyle(document.querySelector('p')).color,
    fetch: await fetch('/api').then(
      () => true,
      () => false,
    ),
  }))
}

for (const [name, policy] of Object.entries(POLICIES)) {
  test(`${name}: entries print with no violation, after a 304 too`, async ({ page, serve, bridge, log }) => {
    await watchViolations(page)
    await page.goto((await serve(appWith(bridge(), policy, '<p>text'))).url)
    await log.shows(['page 1', 'after 1 (200)'])
    expect(await page.evaluate(() => violations)).toEqual([])
    await page.reload()
    await log.shows(['page 1', 'after 1 (200)', 'page 2', 'after 2 (304)'])
    expect(await page.evaluate(() => violations)).toEqual([])
    // Chromium remarks on a report-only policy with nowhere to report, and on the icon and helmet's other headers.
    expect(
      log.problems.filter(
        (problem) => !/favicon|does not specify a 'report-|Origin-Agent-Cluster/.test(problem),
      ),
    ).toEqual([])
  })

  test(`${name}: the app may do what it could, and no more`, async ({ page, serve, bridge, log }) => {
    await watchViolations(page)
    const without = await whatRuns(page, (await serve(appWith(noBridge, policy, PROBES))).url)
    expect(await whatRuns(page, (await serve(appWith(bridge(), policy, PROBES))).url)).toEqual(without)
    await log.line('page 1')
  })
}

for (const [status, error] of [[404], [500, new Error('boom')]]) {
  test(`Express's default ${status} page prints`, async ({ page, serve, bridge, log }) => {
    await watchViolations(page)
    const app = express().set('env', 'test').use(bridge())
    app.get('/', (_req, res, next) => {
      consoleLog('before')
      res.on('finish', () => consoleLog('after'))
      next(error)
    })
    expect((await page.goto((await serve(app)).url)).status()).toBe(status)
    await log.line('before')
    await log.line('after')
    expect(await page.evaluate(() => violations)).toEqual([])
  })
}
