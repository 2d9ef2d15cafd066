export default defineNuxtConfig({
  modules: ['console-bridge/nuxt'],
  consoleBridge: {
    redact: ['ssn'],
    limits: { entries: Infinity },
    capture: { console: true },
    password: 'a password for the shop',
  },
  compatibilityDate: '2026-12-01',
  devtools: { enabled: false },
  telemetry: false,
  app: { head: { link: [{ rel: 'icon', href: 'data:,' }] } },
  // The spec's copy of the shop lies under `test-results`, where Vite watches nothing by default.
  vite: { server: { watch: { ignored: ['!**/test-results/**'] } } },
  hooks: {
    // A connection from 127.0.0.2 stands in for one from another machine.
    listen(server) {
      server.prependListener('connection', (socket) => {
        if (socket.remoteAddress !== '127.0.0.2') return
        Object.defineProperty(socket, 'remoteAddress', { value: '192.0.2.7' })
      })
    },
  },
})
