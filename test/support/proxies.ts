// Reverse proxies in the shortest set-up that their manuals give, on loopback and with no calls out.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import net from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { onFreePort } from './server-process.js'

const APACHE_MODULES = ['mpm_event', 'authz_core', 'proxy', 'proxy_http']

const SET_UPS = {
  apache2: (port, target, folder) => ({
    args: ['-X', '-d', folder, '-f', 'config'],
    config: `
      ${APACHE_MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
      ServerName localhost
      PidFile pid
      ErrorLog log
      Listen 127.0.0.1:${port}
      ProxyPass / http://127.0.0.1:${target}/
    `,
  }),
  haproxy: (port, target) => ({
    args: ['-db', '-f', 'config'],
    config: `
      listen app
        mode http
        bind 127.0.0.1:${port}
        server app 127.0.0.1:${target}
`,
  }),
  caddy: (port, target) => ({
    args: ['run', '--adapter', 'caddyfile', '--config', 'config'],
    config: `{
        admin off
        auto_https off
      }
      :${port} {
        bind 127.0.0.1
        reverse_proxy 127.0.0.1:${target}
      }
    `,
  }),
  traefik: (port, target) => ({
    args: [
      '--global.checkNewVersion=false',
      '--global.sendAnonymousUsage=false',
      `--entryPoints.web.address=127.0.0.1:${port}`,
      '--providers.file.filename=config.toml',
    ],
    name: 'config.toml',
    config: `
      http.routers.app = { rule = "PathPrefix(\`/\`)", service = "app" }
      http.services.app.loadBalancer.servers = [{ url = "http://127.0.0.1:${target}" }]
    `,
  }),
}

async function isOpen(port) {
  const socket = net.connect(port, '127.0.0.1')
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy())
}

/** Starts the proxy `kind`, found at `program`, in front of the port `target`. */
export const startProxy = (kind, program, target) =>
  onFreePort(async (port) => {
    const folder = mkdtempSync(join(tmpdir(), `console-bridge-${kind}-`))
    const { args, config, name = 'config' } = SET_UPS[kind](port, target, folder)
    writeFileSync(join(folder, name), config)
    const env = { HOME: folder, XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder }
    const child = spawn(program, args, { cwd: folder, env, stdio: ['ignore', 'pipe', 'pipe'] })
    let log = ''
    for (const output of [child.stdout, child.stderr]) output.on('data', (chunk) => (log += chunk))
    const kill = () => child.kill('SIGKILL')
    process.once('exit', kill)
    let hasEnded = false
    const closed = once(child, 'close').finally(() => {
      hasEnded = true
      process.off('exit', kill)
      rmSync(folder, { recursive: true, force: true })
    })
    // Not all of them say when they listen.
    while (!(await isOpen(port))) {
      if (hasEnded) throw new Error(`${kind} did not start:\n${log}`)
      await sleep(25)
    }
    async function stop() {
      kill()
      await closed
    }
    return { url: `http://127.0.0.1:${port}`, stop }
  })
