import { consoleLog } from '../middleware/index.js'
import { gate, get, open, PAGE, shop } from './support/shop.js'
import { expect, test, watchConsole } from './support/test.js'

const numbers = (count) => Array.from({ length: count }, (_, index) => String(index))

function say(req, res) {
  consoleLog(req.params.word)
  res.send('ok')
}

function megabyte(_req, res) {
  for (const number of numbers(1000)) consoleLog(number, 'x'.repeat(1100))
  res.send('ok')
}

/** Stands for a proxy that passes no upgrade on. */
function withoutUpgrades(server) {
  const { emit } = server
  let tries = 0
  Object.defineProperty(server, 'emit', {
    get:
      () =>
      (event, ...args) => {
        if (event !== 'request' || !args[0].headers.upgrade) return emit.call(server, event, ...args)
        tries++
        return args[1].writeHead(400).end()
      },
    set() {},
  })
  return () => tries
}

test('fetch, XHR, beacons and images print with our routes blocked', async ({ page, log, bridge, serve }) => {
  const app = shop(bridge()).all('/say/:word', say)
  const { url, server } = await serve((req, res) =>
    req.url.startsWith('/__console') ? res.destroy() : app(req, res),
  )
  withoutUpgrades(server)
  await page.goto(url)
  await get(page, '/say/fetch')
  await page.evaluate(() => {
    const xhr = new XMLHttpRequest()
    xhr.open('GET', '/say/xhr')
    xhr.send()
    navigator.sendBeacon('/say/beacon')
    new Image().src = '/say/image'
  })
  await expect.poll(() => log.texts().sort()).toEqual(['beacon', 'fetch', 'image', 'xhr'])
})

for (const way of ['socket', 'polling']) {
  test.describe(way, () => {
    const start = async ({ page, serve }, app) => {
      const { url, server } = await serve(app)
      const tries = way === 'polling' ? withoutUpgrades(server) : undefined
      const polled =
        tries && page.waitForResponse((response) => response.request().postData()?.includes('state'))
      await (tries ? Promise.all([polled, page.goto(url)]) : open(page, url))
      return { url, tries }
    }

    test('a megabyte arrives in order, as one group', async ({ page, log, bridge, serve }) => {
      const { tries } = await start({ page, serve }, shop(bridge()).get('/big', megabyte))
      await get(page, '/big')
      await expect.poll(() => log.texts().map((text) => text.split(' ')[0])).toEqual(numbers(1000))
      expect(log.titles).toHaveLength(1)
      if (tries) expect(tries()).toBe(2)
    })

    test('entries after the end print in a further group', async ({ page, log, bridge, serve }) => {
      const later = gate()
      const app = shop(bridge()).get('/late', async (_req, res) => {
        consoleLog.group('work')
        consoleLog('before')
        res.send('ok')
        await later
        consoleLog('after')
      })
      await start({ page, serve }, app)
      await get(page, '/late')
      await log.shows(['before'])
      later.open()
      await log.shows(['before', 'after'])
      expect(log.entries[1].groups).toEqual([expect.stringMatching(/^GET \/late 200/), 'work'])
    })

    test('a handler that hangs prints while it hangs, and not again', async ({
      page,
      log,
      bridge,
      serve,
    }) => {
      const release = gate()
      const app = shop(bridge()).get('/hang', async (_req, res) => {
        consoleLog('stuck')
        await release
        consoleLog('free')
        res.send('ok')
      })
      await start({ page, serve }, app.get('/say/:word', say))
      const response = get(page, '/hang')
      await log.shows(['stuck'])
      expect(log.titles).toEqual(['GET /hang'])
      release.open()
      await response
      await log.line('free')
      await get(page, '/say/end')
      await log.shows(['stuck', 'free', 'end'])
    })

    test('an event stream prints while it is open', async ({ page, log, bridge, serve }) => {
      const tick = gate()
      const app = shop(bridge()).get('/events', async (_req, res) => {
        consoleLog('opened')
        res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\n\n')
        await tick
        consoleLog('tick')
      })
      await start({ page, serve }, app)
      await page.evaluate(() => {
        window.events = new EventSource('/events')
      })
      await log.shows(['opened'])
      tick.open()
      await log.shows(['opened', 'tick'])
    })
  })
}

test('logging at each stage of a response arrives', async ({ page, log, bridge, serve }) => {
  const app = shop(bridge()).get('/stages', (_req, res) => {
    consoleLog('start')
    res.flushHeaders()
    consoleLog('flushed')
    res.write('a', () => {
      consoleLog('written')
      res.on('finish', () => consoleLog('finished')).end()
      consoleLog('ended')
    })
  })
  await page.goto((await serve(app)).url)
  await get(page, '/stages')
  await log.shows(['start', 'flushed', 'written', 'ended', 'finished'])
})

test('an aborted fetch prints, with no extra rejection', async ({ page, log, bridge, serve }) => {
  const arrived = gate()
  const app = shop(bridge()).get('/slow', (_req, res) => {
    res.on('close', () => consoleLog('gone'))
    arrived.open()
  })
  await open(page, (await serve(app)).url)
  const outcome = page.evaluate(() => {
    window.controller = new AbortController()
    return fetch(new Request('/slow'), { signal: controller.signal }).catch((error) => error.name)
  })
  await arrived
  await page.evaluate(() => controller.abort())
  expect(await outcome).toBe('AbortError')
  await log.shows(['gone'])
  expect(log.problems).toEqual([])
})

test('an endless body and an unread one print', async ({ page, log, bridge, serve }) => {
  const app = shop(bridge()).get('/:kind', (req, res) => {
    consoleLog(req.params.kind)
    if (req.params.kind === 'endless') res.write('a')
    else res.set('Cache-Control', 'no-store').send('a')
  })
  await open(page, (await serve(app)).url)
  await page.evaluate(async () => {
    window.responses = [await fetch('/endless'), await fetch('/unread')]
  })
  await expect.poll(() => log.texts().sort()).toEqual(['endless', 'unread'])
})

test("a worker's fetch prints in its tab", async ({ page, log, bridge, serve }) => {
  const { url } = await serve(shop(bridge()).get('/say/:word', say))
  await open(page, url)
  await page.evaluate((url) => {
    window.worker = new Worker(URL.createObjectURL(new Blob([`fetch('${url}/say/worker')`])))
  }, url)
  await log.shows(['worker'])
})

test('a page that hangs prints in the page that it will replace', async ({ page, log, bridge, serve }) => {
  const release = gate()
  const app = shop(bridge()).get('/next', async (_req, res) => {
    consoleLog('loading')
    await release
    res.send(PAGE)
  })
  await open(page, (await serve(app)).url)
  await page.evaluate(() => void setTimeout(() => location.assign('/next')))
  await log.shows(['loading'])
  release.open()
  await log.shows(['loading', 'loading'])
  expect(log.titles).toEqual(['GET /next', expect.stringMatching(/^GET \/next 200/)])
})

test("two tabs with 100 overlapping requests never print each other's", async ({
  page,
  log,
  context,
  bridge,
  serve,
}) => {
  const app = shop(bridge()).get('/:tab/:n', async ({ params: { tab, n } }, res) => {
    // Every third is too large for a header.
    consoleLog(`${tab} ${n} first`, 'x'.repeat(n % 3 ? 0 : 5000))
    await new Promise((resolve) => setTimeout(resolve, (n * 7) % 20))
    res.send('ok')
    setImmediate(() => consoleLog(`${tab} ${n} late`, ''))
  })
  const { url } = await serve(app)
  const other = await context.newPage()
  const tabs = { a: [page, log], b: [other, watchConsole(other)] }
  for (const [tab] of Object.values(tabs)) await open(tab, url)
  await Promise.all(
    Object.entries(tabs).map(([name, [tab]]) =>
      tab.evaluate(
        (urls) => Promise.all(urls.map((url) => fetch(url).then((r) => r.text()))),
        numbers(100).map((n) => `/${name}/${n}`),
      ),
    ),
  )
  for (const [name, [, { texts }]] of Object.entries(tabs)) {
    const expected = numbers(100).flatMap((n) => [`${name} ${n} first`, `${name} ${n} late`])
    await expect
      .poll(() =>
        texts()
          .map((text) => text.replace(/ x*$/, ''))
          .sort(),
      )
      .toEqual(expected.sort())
  }
})

test('a tab reconnects after a restart, with no reload', async ({ page, log, bridge, serve }) => {
  const first = await serve(shop(bridge()))
  await open(page, first.url)
  await new Promise((resolve) => first.server.close(resolve).closeAllConnections())
  const reconnected = page.waitForEvent('websocket').then((socket) => socket.waitForEvent('framesent'))
  await serve(
    shop(bridge()).get('/hang', () => consoleLog('back')),
    first.port,
  )
  await reconnected
  await page.evaluate(() => void fetch('/hang').catch(() => {}))
  await log.shows(['back'])
})

test('entries that the server dropped are marked in place', async ({ page, log, bridge, serve }) => {
  const app = shop(bridge({ limits: { keptBytes: 300_000 } })).get('/big', megabyte)
  await open(page, (await serve(app)).url)
  await get(page, '/big')
  await log.line('999 ')
  const [marker, next] = log.texts()
  expect(marker).toBe(
    `[${next.split(' ')[0]} entries were dropped before this tab got them; raise limits.keptBytes]`,
  )
})
