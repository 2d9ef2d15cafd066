import { fileURLToPath } from 'node:url'
import express from 'express'
import helmet from 'helmet'
import { get, open, PAGE, shop } from '../../../e2e/support/shop.js'
import { expect, test } from '../../../e2e/support/test.js'
import { consoleLog } from '../../../middleware/index.js'
import { importFrom } from '../../../scripts/scenarios.mjs'

const { createElement } = await importFrom('front-ends', 'react')
const { renderToPipeableStream } = await importFrom('front-ends', 'react-dom/server')

const MODULES = fileURLToPath(new URL('node_modules', import.meta.url))
const script = (file) => `<script src="/lib/${file}"></script>`

const site = (middleware) =>
  shop(middleware)
    .use('/lib', express.static(MODULES))
    .get('/end', (_req, res) => res.send('ok') && consoleLog('end'))

/** The last entry comes by the socket, after any repeat that an earlier claim would have brought. */
async function expectOnly(page, log, expected, problems = []) {
  await log.shows(expected)
  await get(page, '/end')
  await log.shows([...expected, 'end'])
  expect(log.problems).toEqual(problems)
}

const CLIENTS = {
  axios: ['axios/dist/axios.min.js', (url, n) => axios.post(url, { n }).then(({ data }) => data)],
  "axios's fetch adapter": [
    'axios/dist/axios.min.js',
    (url, n) => axios.post(url, { n }, { adapter: 'fetch' }).then(({ data }) => data),
  ],
  jQuery: ['jquery/dist/jquery.min.js', (url, n) => $.post(url, { n })],
}

for (const [name, [file, post]] of Object.entries(CLIENTS)) {
  test(`${name}: data, a redirect and a failure`, async ({ page, log, bridge, serve }) => {
    const app = site(bridge())
      .use(express.json(), express.urlencoded())
      .get('/app', (_req, res) => res.send(PAGE + script(file)))
      .post('/old', (_req, res) => consoleLog('moved') ?? res.redirect(307, '/add'))
      .post('/add', (req, res) => consoleLog(`add ${req.body.n}`) ?? res.json({ n: Number(req.body.n) }))
      .post('/full', (_req, res) => consoleLog('full') ?? res.sendStatus(409))
    await page.goto(`${(await serve(app)).url}/app`)
    const call = (url, n) =>
      page.evaluate(`Promise.resolve((${post})('${url}', ${n})).catch((error) => error.status)`)
    expect([await call('/add', 1), await call('/old', 2), await call('/full', 3)]).toEqual([
      { n: 1 },
      { n: 2 },
      409,
    ])
    await expectOnly(page, log, ['add 1', 'moved', 'add 2', 'full'], [expect.stringContaining('409')])
  })
}

/** Pages with a link, a form that redirects and a fragment, for libraries that swap the body. */
function swapping(middleware, head) {
  let visits = 0
  return site(middleware)
    .get('/page/:name', ({ params: { name } }, res) => {
      consoleLog(`${name} ${++visits}`)
      res.send(`<!doctype html><html><head><link rel="icon" href="data:,"><title>${name}</title>${head}</head>
<body hx-boost="true" hx-boost:inherited="true"><h1>${name}</h1><a href="/page/two" data-turbo-prefetch="false">Two</a>
<a href="/page/one" data-turbo-prefetch="false">One</a><form method="post" action="/save"><button>Save</button></form>
<button hx-get="/part" hx-target="#slot">Swap</button><div id="slot"></div></body></html>`)
    })
    .post('/save', (_req, res) => consoleLog('saving') ?? res.redirect(303, '/page/saved'))
    .get('/part', (_req, res) => consoleLog('part') ?? res.send('<b>new</b>'))
}

async function follow(page, control, heading) {
  await page.getByText(control, { exact: true }).click()
  await expect(page.locator('h1')).toHaveText(heading)
}

async function expectSameDocument(page) {
  expect(await page.evaluate(() => performance.getEntriesByType('navigation')[0].name)).toMatch(/one$/)
  expect(await page.locator('script:not([src])').count()).toBe(0)
}

for (const [name, folder] of Object.entries({ 'htmx 2': 'htmx2', 'htmx 4': 'htmx.org' })) {
  test(`${name}: a swap, a boosted link and a boosted form`, async ({ page, log, bridge, serve }) => {
    await page.goto(`${(await serve(swapping(bridge(), script(`${folder}/dist/htmx.js`)))).url}/page/one`)
    await page.getByText('Swap').click()
    await expect.poll(() => page.innerHTML('#slot')).toBe('<b>new</b>')
    await follow(page, 'Two', 'two')
    await follow(page, 'Save', 'saved')
    await expectSameDocument(page)
    await expectOnly(page, log, ['one 1', 'part', 'two 2', 'saving', 'saved 3'])
  })
}

const TURBO = script('@hotwired/turbo/dist/turbo.es2017-umd.js')

test('Turbo Drive: links, a form that redirects, and its cache', async ({ page, log, bridge, serve }) => {
  await page.goto(`${(await serve(swapping(bridge(), TURBO))).url}/page/one`)
  await follow(page, 'Two', 'two')
  // From Turbo's cache, with no request.
  await page.goBack()
  await expect(page.locator('h1')).toHaveText('one')
  // A preview from the cache, then a request that gets a 304.
  await follow(page, 'Two', 'two')
  await log.line('two 3')
  await expect(page.locator('html')).not.toHaveAttribute('aria-busy')
  await follow(page, 'Save', 'saved')
  await expectSameDocument(page)
  await expectOnly(page, log, ['one 1', 'two 2', 'two 3', 'saving', 'saved 4'])
})

test("jQuery's load() of a whole page brings no script of ours", async ({ page, log, bridge, serve }) => {
  const { url } = await serve(swapping(bridge(), script(CLIENTS.jQuery[0])))
  await page.goto(`${url}/page/one`)
  const html = await page.evaluate(() => new Promise((resolve) => $('#slot').load('/page/two h1', resolve)))
  expect(html).toMatch(/<\/html>$/)
  expect(await page.innerHTML('#slot')).toBe('<h1>two</h1>')
  await expectOnly(page, log, ['one 1', 'two 2'])
})

/** Runs on both sides. */
const documentOf = (h, onClick) =>
  h(
    'html',
    null,
    h('head', null, h('link', { rel: 'icon', href: 'data:,' }), h('title', null, 'Shop')),
    h('body', null, h('button', { onClick }, 'Buy')),
  )

for (const [name, guard] of Object.entries({ 'no policy': [], helmet: [helmet()] })) {
  test(`React hydrates a whole document with no mismatch: ${name}`, async ({ page, log, bridge, serve }) => {
    const app = site(bridge())
      .get('/buy', (_req, res) => consoleLog('bought') ?? res.end())
      .get('/hydrate.js', (_req, res) =>
        res.type('js').send(`window.rendered = document.querySelector('button')
ReactDOM.hydrateRoot(document, (${documentOf})(React.createElement, () => fetch('/buy')))`),
      )
      .get('/app', ...guard, (_req, res) => {
        consoleLog('rendering')
        const stream = renderToPipeableStream(documentOf(createElement), {
          onShellReady: () => stream.pipe(res.type('html')),
        })
      })
    await page.goto(`${(await serve(app)).url}/app`)
    for (const file of ['react/umd/react', 'react-dom/umd/react-dom']) {
      await page.addScriptTag({ url: `/lib/${file}.development.js` })
    }
    await page.addScriptTag({ url: '/hydrate.js' })
    await page.getByText('Buy').click()
    await log.line('bought')
    // After a mismatch, React reports an error and builds the elements anew.
    expect(await page.evaluate(() => rendered.isConnected)).toBe(true)
    expect(log.texts().filter((text) => !text.includes('React DevTools'))).toEqual(['rendering', 'bought'])
    expect(log.problems).toEqual([])
  })
}

test.describe("the browser's timing records", () => {
  const numbers = Array.from({ length: 300 }, (_, index) => String(index))
  const counting = (middleware) =>
    site(middleware).get('/n/:n', (req, res) => consoleLog(req.params.n) ?? res.type('js').send(''))
  const sorted = (log) => log.texts().sort((a, b) => a - b)

  for (const [name, clear] of Object.entries({ 'a full buffer': false, 'clearResourceTimings()': true })) {
    test(`${name} loses nothing`, async ({ page, log, bridge, serve }) => {
      await open(page, (await serve(counting(bridge()))).url)
      const kept = await page.evaluate(
        async ([numbers, clear]) => {
          for (const n of numbers) {
            await (await fetch(`/n/${n}`)).text()
            if (clear) performance.clearResourceTimings()
          }
          return performance.getEntriesByType('resource').length
        },
        [numbers, clear],
      )
      expect(kept).toBeLessThanOrEqual(clear ? 1 : 250)
      await expectOnly(page, log, numbers)
    })
  }

  test('a buffer that overflows before the client runs loses nothing', async ({
    page,
    log,
    bridge,
    serve,
  }) => {
    const app = counting(bridge()).get('/app', (_req, res) =>
      res.send(PAGE + numbers.map((n) => `<script src="/n/${n}"></script>`).join('')),
    )
    await page.goto(`${(await serve(app)).url}/app`)
    await expect.poll(() => sorted(log)).toEqual(numbers)
    expect(log.problems).toEqual([])
  })
})
