import { once } from 'node:events'
import http from 'node:http'
import { test as base, expect } from 'playwright/test'
import { consoleBridge } from '../../middleware/index.js'

export { expect }

/**
 * Records a page's console. `entries` has each line that is no group's title, with the titles of
 * the groups around it; `problems` has what the browser itself complained of.
 */
export function watchConsole(page) {
  const entries = []
  const titles = []
  const problems = []
  let open = []
  page.on('pageerror', (error) => problems.push(String(error)))
  page.on('console', (message) => {
    const type = message.type()
    const text = message.text()
    if (type === 'startGroup' || type === 'startGroupCollapsed') {
      const title = formatted(message)
      titles.push(title)
      open = [...open, title]
    } else if (type === 'endGroup') {
      open = open.slice(0, -1)
    } else if (message.args().length === 0 && type !== 'log') {
      if (!message.location().url.endsWith('/favicon.ico')) problems.push(text)
    } else {
      entries.push({ type, text: text.startsWith('%c') ? formatted(message) : text, groups: open, message })
    }
  })
  const texts = () => entries.map((entry) => entry.text)
  return {
    entries,
    titles,
    problems,
    texts,
    /** Waits until exactly these lines have been printed, in this order. */
    shows: (expected) => expect.poll(texts).toEqual(expected),
    /** Waits for a line that starts with `text`, and returns it. */
    async line(text) {
      await expect.poll(texts).toContainEqual(expect.stringMatching(`^${literally(text)}`))
      return entries.find((entry) => entry.text.startsWith(text))
    },
  }
}

const literally = (text) => text.replace(/[^\w ]/g, '\\$&')

/** Applies the format string, as DevTools would: `%s` takes its argument, and `%c` drops it. */
function formatted(message) {
  const [format = '', ...rest] = message.args().map(String)
  const title = format.replace(/%[sc%]/g, (mark) => {
    if (mark === '%%') return '%'
    const value = rest.shift()
    return mark === '%s' ? value : ''
  })
  return [title, ...rest].join(' ')
}

export const test = base.extend({
  /** `bridge(options)` makes a bridge that is closed when the test ends. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from the pattern.
  bridge: async ({}, use) => {
    const bridges = []
    await use((options) => {
      bridges.push(consoleBridge({ terminal: 'never', ...options }))
      return bridges.at(-1)
    })
    for (const bridge of bridges) bridge.close()
  },
  /** `serve(handler or server, port?)` listens on loopback until the test ends. */
  // biome-ignore lint/correctness/noEmptyPattern: as above.
  serve: async ({}, use) => {
    const servers = []
    await use(async (app, port = 0) => {
      const server = typeof app === 'function' ? http.createServer(app) : app
      servers.push(server)
      await once(server.listen(port, '127.0.0.1'), 'listening')
      return { server, port: server.address().port, url: `http://localhost:${server.address().port}` }
    })
    for (const server of servers) {
      server.close()
      server.closeAllConnections?.()
    }
  },
  /** The console of the test's page. */
  log: [({ page }, use) => use(watchConsole(page)), { auto: true }],
})
