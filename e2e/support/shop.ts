import express from 'express'

export const PAGE =
  '<!doctype html><link rel="icon" href="data:,"><title>Shop</title><body><h1>Shop</h1></body>'

/** An app with the middleware and an empty page at `/`. */
export function shop(middleware, create = express) {
  const app = create()
  app.set('env', 'test')
  app.use(middleware)
  app.get('/', (_req, res) => res.send(PAGE))
  return app
}

/** Fetches from the page and reads the body to its end. */
export const get = (page, url, init = {}) =>
  page.evaluate(([url, init]) => fetch(url, init).then((response) => response.text()), [url, init])

/** Opens a page and waits until the server has heard from its socket. */
export async function open(page, url) {
  const socket = page.waitForEvent('websocket').then((socket) => socket.waitForEvent('framesent'))
  await page.goto(url)
  await socket
}

/** A promise with its `resolve`, for a handler that waits until the test lets it go on. */
export function gate() {
  let open = () => {}
  const opened = new Promise((resolve) => {
    open = resolve
  })
  return Object.assign(opened, { open })
}
