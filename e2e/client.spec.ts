import cors from 'cors'
import express from 'express'
import { consoleLog } from '../middleware/index.js'
import { get, open, PAGE, shop } from './support/shop.js'
import { expect, test } from './support/test.js'

const tagged = (bridge) =>
  shop(bridge).get('/tags', (_req, res) => {
    consoleLog.tag('db').debug('db 1')
    consoleLog.tag('sql').warn('sql')
    consoleLog.tag('db').warn('db 2')
    consoleLog.error('untagged')
    res.send('ok')
  })

/** Resolves once the client has dealt with the response, whether or not it printed. */
async function visit(page) {
  await get(page, '/tags')
  await page.waitForFunction(() => consoleBridge.last)
}

const SETTINGS = {
  "filter('db')": ['db 1', 'db 2'],
  "filter('-db')": ['sql', 'untagged'],
  "filter('d*, SQL, -sql')": ['db 1', 'db 2'],
  "level('warn')": ['sql', 'db 2', 'untagged'],
  "view('time')": ['db 1', 'sql', 'db 2', 'untagged'],
  'mute()': [],
  'mute(), consoleBridge.unmute()': ['db 1', 'db 2', 'sql', 'untagged'],
}

for (const [command, expected] of Object.entries(SETTINGS)) {
  test(`${command} survives a reload`, async ({ page, log, bridge, serve }) => {
    await page.goto((await serve(tagged(bridge()))).url)
    await page.evaluate(`consoleBridge.${command}`)
    await page.reload()
    await visit(page)
    await log.shows(expected)
  })
}

test('settings saved as version 1 open whole, and unknown fields are kept', async ({
  page,
  bridge,
  serve,
}) => {
  const saved = { filter: 'db', level: 'warn', view: 'time', muted: true, sound: true }
  await page.goto((await serve(tagged(bridge()))).url)
  await page.evaluate(
    (text) => localStorage.setItem('console-bridge', text),
    JSON.stringify({ version: 1, later: 1, ...saved }),
  )
  expect(await page.evaluate(() => consoleBridge.unmute())).toEqual({ ...saved, muted: false })
  const stored = JSON.parse(await page.evaluate(() => localStorage.getItem('console-bridge')))
  expect(stored).toEqual({ version: 1, later: 1, ...saved, muted: false })
})

test('a wrong setting is refused by name, and corrupt ones are ignored', async ({
  page,
  log,
  bridge,
  serve,
}) => {
  await page.goto((await serve(tagged(bridge()))).url)
  await expect(page.evaluate(() => consoleBridge.level('loud'))).rejects.toThrow(
    /level must be debug or .*, not loud/,
  )
  await page.evaluate(() => localStorage.setItem('console-bridge', '{"filter":'))
  await visit(page)
  await log.shows(['db 1', 'db 2', 'sql', 'untagged'])
})

test('last has the request and its values, and help names every command', async ({
  page,
  log,
  bridge,
  serve,
}) => {
  await page.goto((await serve(tagged(bridge()))).url)
  await visit(page)
  const last = await page.evaluate(() => consoleBridge.last)
  expect(last).toMatchObject({ method: 'GET', url: '/tags', status: 200 })
  expect(last.entries[1]).toMatchObject({ method: 'warn', tag: 'sql', values: ['sql'] })
  const commands = await page.evaluate(() => consoleBridge.help() ?? Object.keys(consoleBridge))
  const { text } = await log.line('consoleBridge')
  expect(commands.filter((name) => name !== 'help' && !text.includes(`.${name}`))).toEqual([])
})

test('with storage blocked, entries print and settings hold for the page', async ({
  page,
  log,
  bridge,
  serve,
}) => {
  await page.addInitScript(() => {
    for (const name of ['localStorage', 'sessionStorage']) {
      Object.defineProperty(window, name, {
        get() {
          throw new DOMException('Blocked', 'SecurityError')
        },
      })
    }
  })
  await page.goto((await serve(tagged(bridge()))).url)
  await page.reload()
  await page.evaluate(() => consoleBridge.filter('sql'))
  await visit(page)
  await log.shows(['sql'])
  expect(log.problems).toEqual([])
})

for (const [name, inject, scripts] of [
  ['by hand', false, 1],
  ['twice by hand and once by injection', true, 2],
]) {
  test(`a client loaded ${name} prints once`, async ({ page, log, bridge, serve }) => {
    const app = tagged(bridge({ inject })).get('/manual', (_req, res) => {
      consoleLog('page')
      res.send(PAGE + '<script src="/__console/client.js"></script>'.repeat(scripts))
    })
    await page.goto(`${(await serve(app)).url}/manual`)
    await log.line('page')
    await get(page, '/tags')
    await log.shows(['page', 'db 1', 'db 2', 'sql', 'untagged'])
    expect(log.problems).toEqual([])
  })
}

test("the page's own functions stay native, and one global is added", async ({ page, bridge, serve }) => {
  const survey = () => [
    Object.getOwnPropertyNames(window).sort(),
    [fetch, XMLHttpRequest.prototype.open, WebSocket, console.log].map(String),
  ]
  await page.goto((await serve(shop(bridge({ enabled: false })))).url)
  const [names, natives] = await page.evaluate(survey)
  await page.goto((await serve(shop(bridge()))).url)
  expect(await page.evaluate(survey)).toEqual([[...names, 'consoleBridge'].sort(), natives])
})

test('a call to another origin gets no preflight, and prints nothing', async ({
  page,
  log,
  bridge,
  serve,
}) => {
  const methods = []
  const other = shop(bridge()).use((req, res) => {
    methods.push(req.method)
    consoleLog('foreign')
    res.set('Access-Control-Allow-Origin', '*').send('ok')
  })
  const { port } = await serve(other)
  await open(page, (await serve(tagged(bridge()))).url)
  expect(await get(page, `http://127.0.0.1:${port}/data`)).toBe('ok')
  await visit(page)
  await log.shows(['db 1', 'db 2', 'sql', 'untagged'])
  expect([methods, log.problems]).toEqual([['GET'], []])
})

test("a tool that forwards the browser's console does not loop", async ({ page, log, bridge, serve }) => {
  const forwarded = []
  // At the first console call Node may warn of its own settings, such as NO_COLOR beside FORCE_COLOR.
  const lines = () => log.texts().filter((text) => !/^\(node:\d+\) /.test(text))
  const app = tagged(bridge({ capture: { console: true, errors: false } })).post(
    '/forward',
    express.text(),
    (req, res) => {
      forwarded.push(req.body)
      console.debug(`echo ${req.body}`)
      res.end()
    },
  )
  await open(page, (await serve(app)).url)
  await page.evaluate(() => {
    for (const name of ['log', 'debug', 'warn', 'error']) {
      console[name] = (text) => fetch('/forward', { method: 'POST', body: text })
    }
    console.log('hello')
  })
  await expect.poll(lines).toEqual(['echo hello'])
  await get(page, '/tags')
  await expect.poll(lines).toEqual(['echo hello', 'db 1', 'db 2', 'sql', 'untagged'])
  expect(forwarded).toEqual(['hello'])
})

test('a tab asks to be reloaded when the server speaks another protocol', async ({
  page,
  log,
  bridge,
  serve,
}) => {
  await page.routeWebSocket(/socket/, (socket) => socket.send('{"type":"hello","protocol":"0.0"}'))
  await page.goto((await serve(shop(bridge()))).url)
  await log.shows(['console-bridge: the server runs another version now. Reload the page to see its logs.'])
})

test('a sandboxed frame prints its own entries, and does not try to connect', async ({
  page,
  log,
  bridge,
  serve,
}) => {
  const app = tagged(bridge())
    .get('/frame', (_req, res) => consoleLog('framed') ?? res.send(PAGE))
    .get('/outer', (_req, res) => res.send(`${PAGE}<iframe sandbox="allow-scripts" src="/frame"></iframe>`))
  await open(page, `${(await serve(app)).url}/outer`)
  await log.line('framed')
  await get(page, '/tags')
  await log.line('untagged')
  expect(log.problems).toEqual([])
})

for (const order of ['before', 'after']) {
  test(`an API on another port keeps its timings and exposed headers, with cors() ${order} us`, async ({
    page,
    log,
    bridge,
    serve,
  }) => {
    const methods = []
    const chain = [cors({ exposedHeaders: ['X-Total'] }), bridge()]
    const api = express()
      .use('/items', (req, _res, next) => methods.push(req.method) && next())
      .use(order === 'before' ? chain : chain.reverse())
      .post('/items', express.text(), (req, res) => {
        consoleLog(req.body)
        res.set({ 'X-Total': '7', 'Server-Timing': 'db;dur=3' }).send('ok')
        consoleLog('late')
      })
    const url = `${(await serve(api)).url}/items`
    await open(page, (await serve(shop(bridge()))).url)
    const total = await page.evaluate(async (url) => {
      const response = await fetch(new Request(url, { method: 'POST', body: 'posted' }))
      await response.text()
      return response.headers.get('X-Total')
    }, url)
    await log.shows(['posted', 'late'])
    const metric = await page.evaluate(
      (url) => performance.getEntriesByName(url)[0].serverTiming[0].toJSON(),
      url,
    )
    expect(metric).toMatchObject({ name: 'db', duration: 3 })
    expect([total, methods, log.problems]).toEqual(['7', ['POST'], []])
  })
}

test('with the socket and polling both refused, tries grow rare', async ({ page, log, bridge, serve }) => {
  // Records each delay that the client asks for, and skips all but the longest.
  await page.addInitScript(() => {
    const wait = setTimeout
    window.delays = []
    window.setTimeout = (task, ms) => {
      if (!String(task).includes('.poll(')) return wait(task, ms)
      return wait(task, delays.push(ms) && ms < 15_000 ? 0 : ms)
    }
    delete window.WebSocket
  })
  const app = tagged(bridge())
  const { url } = await serve((req, res) =>
    req.url.startsWith('/__console') ? res.writeHead(403).end() : app(req, res),
  )
  await page.goto(url)
  await expect
    .poll(() => page.evaluate(() => delays.filter(Boolean).slice(0, 6)))
    .toEqual([500, 1000, 2000, 4000, 8000, 15_000])
  await get(page, '/tags')
  await log.shows(['db 1', 'db 2', 'sql', 'untagged'])
  expect(log.problems.filter((text) => !text.includes('403'))).toEqual([])
})
