import { once } from 'node:events'
import type { Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { Router } from 'express'

let port = 0

/** The port of the shop itself, known once a visitor has followed a link from it. */
export const shopPort = () => port

/** Starts a scenario's own server on a free loopback port, and sends visitors of `path` there. */
export async function linkTo(path: string, server: Server): Promise<Router> {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return Router().get(path, (req, res) => {
    port = req.socket.localPort ?? port
    res.redirect(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`)
  })
}
