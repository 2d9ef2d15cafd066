import { startApp, testAdapter } from './suite.js'

testAdapter("Vite's own server, with ssrLoadModule", (env) => startApp(['e2e/adapters/vite.ts'], env))
testAdapter('Vite in middleware mode, with the module runner', (env) =>
  startApp(['e2e/adapters/vite.ts', 'middleware'], env),
)
