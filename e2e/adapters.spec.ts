import { startApp, testAdapter } from './adapters/suite.js'

const APPS = {
  'Express 4': ['express-app.ts', 'express4'],
  'Express 5': ['express-app.ts', 'express'],
  Fastify: ['fastify-app.ts'],
  Koa: ['koa-app.ts'],
  Hono: ['hono-app.ts'],
}

for (const [name, [file, ...args]] of Object.entries(APPS)) {
  testAdapter(name, (env) => startApp([`e2e/adapters/${file}`, ...args], env))
}
