import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import net from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { findProgram } from './programs.js'

/** The program's path. Skip the test when it is `undefined`. */
export const nginx = findProgram('nginx')

const ATTEMPTS = 3

/**
 * Starts nginx on a free loopback port. `server` goes inside its one `server` block, and `http`
 * before that block. Relative paths start in a folder that `stop()` removes.
 *
 * @example
 * const proxy = await startNginx({
 *   http: 'upstream app { server 127.0.0.1:3001; server 127.0.0.1:3002; }',
 *   server: 'location / { proxy_pass http://app; }',
 * })
 * onTestFinished(proxy.stop) // in Playwright, stop it in a fixture
 */
export async function startNginx({ server, http = '' }) {
  for (let attempt = 1; ; attempt++) {
    const port = await freePort()
    try {
      return { port, url: `http://127.0.0.1:${port}`, ...(await run(configOf(port, server, http))) }
    } catch (error) {
      // nginx cannot listen on port 0, so another test may take the port in between.
      if (attempt === ATTEMPTS || !error.message.includes('already in use')) throw error
    }
  }
}

export async function freePort() {
  const probe = net.createServer()
  await once(probe.listen(0, '127.0.0.1'), 'listening')
  const { port } = probe.address()
  await once(probe.close(), 'close')
  return port
}

/** One process, so that no worker outlives the test or runs as a user who cannot write the folder. */
const configOf = (port, server, http) => `
daemon off;
master_process off;
pid nginx.pid;
error_log stderr notice;
events {}
http {
  access_log off;
  ${['client_body', 'proxy', 'fastcgi', 'scgi', 'uwsgi'].map((kind) => `${kind}_temp_path ${kind};`).join(' ')}
  ${http}
  server {
    listen 127.0.0.1:${port};
    ${server}
  }
}
`

async function run(config) {
  const folder = mkdtempSync(join(tmpdir(), 'console-bridge-nginx-'))
  writeFileSync(join(folder, 'nginx.conf'), config)
  const child = spawn(nginx, ['-p', folder, '-c', 'nginx.conf'], { stdio: ['ignore', 'ignore', 'pipe'] })
  const kill = () => child.kill('SIGKILL')
  process.once('exit', kill)
  const closed = once(child, 'close').finally(() => {
    process.off('exit', kill)
    rmSync(folder, { recursive: true, force: true })
  })
  let log = ''
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (chunk) => {
      log += chunk
      // nginx says this once its port is open.
      if (log.includes('event method')) resolve()
    })
    closed.then(() => reject(new Error(`nginx did not start:\n${log}`)), reject)
  })
  return {
    /** nginx's error log so far. */
    log: () => log,
    async stop() {
      kill()
      await closed
    },
  }
}
