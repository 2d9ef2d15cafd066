import { spawn } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { findProgram } from './programs.js'
import { onFreePort, untilReady } from './server-process.js'

/** The program's path. Skip the test when it is `undefined`. */
export const nginx = findProgram('nginx')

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
export const startNginx = ({ server, http = '', program = nginx }) =>
  onFreePort(async (port) => ({
    port,
    url: `http://127.0.0.1:${port}`,
    ...(await run(program, configOf(port, server, http))),
  }))

/** As root, nginx looks up its default group, and the one in conda-forge's build is not on Debian. */
const ROOT_USER = 'user root root;'

/** One process, so that no worker outlives the test or runs as a user who cannot write the folder. */
const configOf = (port, server, http) => `
${process.getuid?.() === 0 ? ROOT_USER : ''}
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

async function run(program, config) {
  const folder = mkdtempSync(join(tmpdir(), 'console-bridge-nginx-'))
  writeFileSync(join(folder, 'nginx.conf'), config)
  const child = spawn(program, ['-p', folder, '-c', 'nginx.conf'], { stdio: ['ignore', 'ignore', 'pipe'] })
  // nginx says this once its port is open.
  return untilReady('nginx', child, child.stderr, 'event method', () =>
    rmSync(folder, { recursive: true, force: true }),
  )
}
