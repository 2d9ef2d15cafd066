import { consoleLog } from '../middleware/index.js'
import { get, open, PAGE, shop } from './support/shop.js'
import { expect, test } from './support/test.js'

const WORKER = `
onactivate = (event) => event.waitUntil(clients.claim())
onfetch = (event) => {
  if (!event.request.url.includes('/item')) return
  event.respondWith(caches.open('all').then(async (cache) => {
    if (!(await cache.match(event.request))) await cache.put(event.request, await fetch(event.request))
    return cache.match(event.request)
  }))
}`

function counting(bridge, cacheControl) {
  let visits = 0
  return shop(bridge)
    .get('/worker.js', (_req, res) => res.type('js').send(WORKER))
    .get('/item', (_req, res) => {
      consoleLog(`visit ${++visits}`)
      res.set('Cache-Control', cacheControl).send(PAGE)
    })
    .get('/end', (_req, res) => res.send('ok') && consoleLog('end'))
}

/** The last entry comes by the socket, after anything that an earlier claim would have brought. */
async function expectOnly(page, log, expected) {
  await log.line(expected.at(-1))
  await get(page, '/end')
  await log.shows([...expected, 'end'])
}

const LOADS = { fetch: (page) => get(page, '/item'), page: (page, url) => page.goto(`${url}/item`) }

for (const [kind, load] of Object.entries(LOADS)) {
  const twice = async (page, log, url) => {
    await load(page, url)
    await log.shows(['visit 1'])
    await open(page, url)
    await load(page, url)
  }

  test(`a cached ${kind} prints nothing again`, async ({ page, log, bridge, serve }) => {
    const { url } = await serve(counting(bridge(), 'max-age=600'))
    await open(page, url)
    await twice(page, log, url)
    await expectOnly(page, log, ['visit 1'])
  })

  test(`a ${kind} that gets a 304 prints only its fresh entries`, async ({ page, log, bridge, serve }) => {
    const { url } = await serve(counting(bridge(), 'no-cache'))
    await open(page, url)
    await twice(page, log, url)
    await expectOnly(page, log, ['visit 1', 'visit 2'])
    expect(log.titles[1]).toMatch(/^GET \/item 304/)
  })

  test(`a ${kind} from a cache-first service worker prints once`, async ({ page, log, bridge, serve }) => {
    const { url } = await serve(counting(bridge(), 'no-cache'))
    await open(page, url)
    await page.evaluate(async () => {
      const controlled = new Promise((resolve) =>
        navigator.serviceWorker.addEventListener('controllerchange', resolve),
      )
      await navigator.serviceWorker.register('/worker.js')
      await controlled
    })
    await twice(page, log, url)
    await expectOnly(page, log, ['visit 1'])
  })
}

for (const [kind, send] of Object.entries({
  JSON: (res) => res.json({ a: 1 }),
  'a text file': (res) => res.sendFile('LICENSE', { root: '.', headers: { 'Content-Type': 'text/plain' } }),
})) {
  test(`reloading ${kind} gives a 304`, async ({ page, bridge, serve }) => {
    const statuses = []
    const app = shop(bridge()).get('/item', (_req, res) => {
      send(res.on('finish', () => statuses.push(res.statusCode)))
    })
    await page.goto(`${(await serve(app)).url}/item`)
    await page.reload()
    await expect.poll(() => statuses).toEqual([200, 304])
  })
}

test('the Back button prints nothing old', async ({ page, log, bridge, serve }) => {
  const { url } = await serve(counting(bridge(), 'no-cache'))
  await open(page, `${url}/item`)
  await open(page, url)
  await page.goBack()
  await expectOnly(page, log, ['visit 1'])
})

test('a cached page prints nothing old in another tab', async ({ page, log, context, bridge, serve }) => {
  const { url } = await serve(counting(bridge(), 'max-age=600'))
  await open(await context.newPage(), `${url}/item`)
  await page.goto(`${url}/item`)
  await get(page, '/end')
  await log.shows(['end'])
})
