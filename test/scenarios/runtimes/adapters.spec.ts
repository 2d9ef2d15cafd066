import { testAdapter } from '../../../e2e/adapters/suite.js'
import { appFile, RUNTIMES, startOn } from './runtimes.js'

const APPS = {
  fetch: [appFile('fetch')],
  Hono: [appFile('hono')],
  Express: ['e2e/adapters/express-app.ts', 'express'],
}

for (const runtime of RUNTIMES) {
  for (const [name, args] of Object.entries(APPS)) {
    testAdapter(`${name}, on ${runtime}`, (env) => startOn(runtime, args, env))
  }
}
testAdapter('fetch, on Bun with no socket', (env) => startOn('Bun', [appFile('fetch'), 'poll'], env))
