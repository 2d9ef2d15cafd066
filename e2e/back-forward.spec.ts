import { consoleLog } from '../middleware/index.js'
import { gate, PAGE, shop } from './support/shop.js'
import { expect, test } from './support/test.js'

test.use({
  launchOptions: ({ launchOptions }, use) =>
    use({ ...launchOptions, ignoreDefaultArgs: ['--disable-back-forward-cache'] }),
})

// Playwright loses track of a restored page, so the pages drive themselves and report to the server.
const FIRST = `${PAGE}<script>
addEventListener('pageshow', async ({ persisted }) => {
  if (persisted) return fetch('/restored').then((response) => response.text())
  if (sessionStorage.left) return fetch('/reloaded')
  await fetch('/connected')
  sessionStorage.left = true
  location.href = '/second'
})</script>`

test('a page enters the back/forward cache, and prints only new entries after it', async ({
  page,
  bridge,
  serve,
}) => {
  const connected = gate()
  const returned = gate()
  page.on('websocket', (socket) => socket.on('framesent', connected.open))
  const app = shop(bridge())
    .get('/first', (_req, res) => consoleLog('first') ?? res.send(FIRST))
    .get('/connected', (_req, res) => connected.then(() => res.end()))
    .get('/second', (_req, res) => {
      consoleLog('second')
      res.send(`${PAGE}<script>onload = () => setTimeout(() => history.back())</script>`)
    })
    .get(['/restored', '/reloaded'], (req, res) => {
      returned.open(req.path)
      consoleLog('by header')
      res.send('ok')
      consoleLog('by socket')
    })
  // Chromium tells a debugger of a restored page's old lines again, with their old times.
  const lines = new Map()
  const session = await page.context().newCDPSession(page)
  session.on('Runtime.consoleAPICalled', ({ type, args, timestamp }) => {
    if (type === 'log') lines.set(`${timestamp} ${args[0].value}`, args[0].value)
  })
  await session.send('Runtime.enable')
  await page.goto(`${(await serve(app)).url}/first`, { waitUntil: 'commit' })
  expect(await returned).toBe('/restored')
  await expect.poll(() => [...lines.values()]).toEqual(['first', 'second', 'by header', 'by socket'])
})
