import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { app } from './app.js'

function fail(message: string): never {
  console.error(message)
  process.exit(1)
}

const wanted = process.env.PORT || '3000'
if (!/^\d+$/.test(wanted) || Number(wanted) > 65_535) {
  fail(`PORT must be a number from 0 to 65535, not "${wanted}".`)
}

const server = createServer(app)

server.on('error', ({ code, message }: NodeJS.ErrnoException) => {
  const reason = code === 'EADDRINUSE' ? 'is already in use' : `cannot be used (${message})`
  fail(`Port ${wanted} ${reason}. Choose another with PORT, or a free one with: PORT=0 npm start`)
})

server.listen(Number(wanted), '127.0.0.1', () => {
  const { port } = server.address() as AddressInfo
  console.log(`The demo shop is at http://127.0.0.1:${port}/ (open the browser's console there)`)
  if (process.env.NODE_ENV === 'production') console.warn('NODE_ENV is production, so the bridge is off.')
  process.send?.({ port })
})

// However `npm start` is stopped, the shop must not stay behind on its port.
process.on('disconnect', () => process.exit())
