import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { tmpdir } from 'node:os'
import { createClient } from 'redis'
import { freePort } from './nginx.js'
import { findProgram } from './programs.js'

/** The program's path. Skip the test when it is `undefined`. */
export const redisServer = findProgram('redis-server')

const ATTEMPTS = 3

/** Starts a Redis that saves nothing, on a free loopback port. Call `stop()` when the test ends. */
export async function startRedis({ password = '' } = {}) {
  let port
  let server
  for (let attempt = 1; !server; attempt++) {
    port = await freePort()
    server = await run(port, password).catch((error) => {
      // Redis cannot listen on port 0, so another test may take the port in between.
      if (attempt === ATTEMPTS || !error.message.includes('already in use')) throw error
    })
  }
  const url = `redis://${password && `:${password}@`}127.0.0.1:${port}`
  return {
    url,
    port,
    stop: () => server.stop(),
    /** After `stop()`: the same port, and no data. */
    async start() {
      server = await run(port, password)
    },
    /** Its connections stay open, and nothing is answered. */
    freeze: () => server.child.kill('SIGSTOP'),
    thaw: () => server.child.kill('SIGCONT'),
    async command(...args) {
      const client = await createClient({ url, RESP: 2 }).connect()
      try {
        return await client.sendCommand(args.map(String))
      } finally {
        client.destroy()
      }
    },
  }
}

async function run(port, password) {
  const args = ['--port', port, '--bind', '127.0.0.1', '--save', '', '--requirepass', password]
  const child = spawn(redisServer, args.map(String), { cwd: tmpdir(), stdio: ['ignore', 'pipe', 'ignore'] })
  const kill = () => child.kill('SIGKILL')
  process.once('exit', kill)
  const closed = once(child, 'close').finally(() => process.off('exit', kill))
  let log = ''
  await new Promise((resolve, reject) => {
    child.stdout.on('data', (chunk) => {
      log += chunk
      if (log.includes('Ready to accept connections')) resolve()
    })
    closed.then(() => reject(new Error(`Redis did not start:\n${log}`)), reject)
  })
  return {
    child,
    async stop() {
      kill()
      await closed
    },
  }
}
