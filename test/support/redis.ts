import { spawn } from 'node:child_process'
import { tmpdir } from 'node:os'
import { createClient } from 'redis'
import { findProgram } from './programs.js'
import { onFreePort, untilReady } from './server-process.js'

/** The program's path. Skip the test when it is `undefined`. */
export const redisServer = findProgram('redis-server')

/** Starts a Redis that saves nothing, on a free loopback port. Call `stop()` when the test ends. */
export async function startRedis({ password = '' } = {}) {
  let server = await onFreePort((port) => run(port, password))
  const { port } = server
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
  return { port, child, ...(await untilReady('Redis', child, child.stdout, 'Ready to accept connections')) }
}
