// The main job, written with only what Playwright's pages and Puppeteer's have in common.
import helmet from 'helmet'
import { consoleLog } from '../../middleware/index.js'
import { gate, get, PAGE, shop } from './shop.js'
import { expect } from './test.js'

const NUMBERS = Array.from({ length: 200 }, (_, index) => String(index))
const WATCH = `window.violations = []
addEventListener('securitypolicyviolation', (event) => violations.push(event.violatedDirective))`

function store(middleware) {
  let visits = 0
  const late = gate()
  const app = shop(middleware)
    .get('/say/:word', (req, res) => consoleLog.tag('db').warn(req.params.word) ?? res.send(PAGE))
    .get('/large', (_req, res) => {
      for (const number of NUMBERS) consoleLog(number, 'x'.repeat(1000))
      res.send('ok')
    })
    .get('/late', async (_req, res) => {
      consoleLog('early')
      res.send('ok')
      await late
      consoleLog('late')
    })
    .all('/hop/:left', (req, res) => {
      const left = Number(req.params.left)
      consoleLog(`hop ${left}`)
      if (left > 0) res.redirect(303, `/hop/${left - 1}`)
      else res.send(PAGE)
    })
    .get('/cache/:control', (req, res) => {
      consoleLog(`visit ${++visits}`)
      // Our script waits for this one, and so runs once the page's timing record is complete.
      res.set('Cache-Control', req.params.control).send(`${PAGE}<script src="/watch.js"></script>`)
    })
    .get('/throw', () => {
      throw new TypeError('boom')
    })
    // With this directive, no page works on plain HTTP away from localhost.
    .use('/helmet', helmet({ contentSecurityPolicy: { directives: { upgradeInsecureRequests: null } } }))
    .get(
      '/helmet',
      (_req, res) => consoleLog('guarded') ?? res.send(`${PAGE}<script src="/watch.js"></script>`),
    )
    .get('/watch.js', (_req, res) => res.type('js').send(WATCH))
    .get('/end', (_req, res) => res.send('ok') && consoleLog('end'))
  return { app, late }
}

export const LOADS = {
  fetch: (page, url) => get(page, url),
  // By script, because a driver's own navigation may skip the cache.
  page: (page, url) =>
    Promise.all([
      page.waitForNavigation(),
      page.evaluate((url) => void setTimeout(() => location.assign(url)), url),
    ]),
}

/** Each job returns all that it should have printed. */
const JOBS = {
  async 'a page and a fetch print in their groups'({ page, log, url }) {
    await page.goto(`${url}/say/page`)
    await get(page, '/say/fetch')
    await log.shows(['page', 'fetch'])
    expect(log.entries.map(({ type, groups }) => [type.slice(0, 4), ...groups])).toEqual([
      ['warn', expect.stringMatching(/^GET \/say\/page 200 · /), 'db'],
      ['warn', expect.stringMatching(/^GET \/say\/fetch 200 · /), 'db'],
    ])
    return ['page', 'fetch']
  },
  async 'a large batch is one group'({ page, log }) {
    await get(page, '/large')
    await expect.poll(() => log.entries.length).toBe(NUMBERS.length)
    expect(log.titles).toHaveLength(1)
    return NUMBERS
  },
  async 'a late entry follows'({ page, log, late }) {
    await get(page, '/late')
    await log.shows(['early'])
    late.open()
    return ['early', 'late']
  },
  async 'a thrown error is a real error'({ page, log, url }) {
    await page.goto(`${url}/throw`)
    await expect.poll(() => log.entries[0]?.type).toBe('error')
    const [error] = await page.evaluate(() =>
      consoleBridge.last.entries[0].values
        .filter((value) => value instanceof Error)
        .map(({ name, message, stack }) => ({ name, message, stack })),
    )
    expect(error).toEqual({
      name: 'TypeError',
      message: 'boom',
      stack: expect.stringContaining('main-job.ts:'),
    })
  },
  async "helmet's policy is not violated"({ page, log, url }) {
    await page.goto(`${url}/helmet`)
    await get(page, '/end')
    await log.shows(['guarded', 'end'])
    expect(await page.evaluate(() => violations)).toEqual([])
  },
}

for (const [kind, load] of Object.entries(LOADS)) {
  JOBS[`a redirected ${kind} prints each hop in order`] = async ({ page }) => {
    await load(page, '/hop/2')
    return ['hop 2', 'hop 1', 'hop 0']
  }
  for (const [name, control, expected] of [
    [`a cached ${kind} prints nothing again`, 'max-age=600', ['visit 1']],
    [`a ${kind} that gets a 304 prints its fresh entries`, 'no-cache', ['visit 1', 'visit 2']],
  ]) {
    JOBS[name] = async ({ page, log }) => {
      await load(page, `/cache/${control}`)
      await log.shows(['visit 1'])
      await LOADS.page(page, '/')
      await load(page, `/cache/${control}`)
      return expected
    }
  }
}

export function testMainJob(test, host) {
  for (const [name, job] of Object.entries(JOBS)) {
    test(name, async ({ page, log, bridge, serve }) => {
      const { app, late } = store(bridge({ hosts: [host] }))
      const url = `http://${host}:${(await serve(app)).port}`
      await page.goto(url)
      expect(await page.evaluate(() => isSecureContext)).toBe(host === 'localhost')
      const expected = await job({ page, log, url, late })
      if (expected) {
        const words = () => log.texts().map((text) => text.replace(/ x+$/, ''))
        await expect.poll(words).toEqual(expected)
        // This entry comes by the socket, after any repeat that an earlier claim would have brought.
        await get(page, '/end')
        await expect.poll(words).toEqual([...expected, 'end'])
      }
      // Chromium remarks on a 500, and on two of helmet's headers outside a secure context.
      // Firefox remarks that Express's own error page blocks the icon.
      expect(
        log.problems.filter((text) => !/status of 500|Cross-Origin-Opener|Origin-Agent|favicon/.test(text)),
      ).toEqual([])
    })
  }
}
