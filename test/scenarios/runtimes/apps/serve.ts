import { announce } from '../../../../e2e/adapters/scenes.js'

/** Serves a handler with the runtime's own server. Deno has no use for `websocket`. */
export function serve(fetch, websocket) {
  const where = { port: 0, hostname: '127.0.0.1' }
  if (globalThis.Bun) announce(Bun.serve({ ...where, fetch, websocket, development: false }).port)
  else Deno.serve({ ...where, onListen: ({ port }) => announce(port) }, fetch)
}
