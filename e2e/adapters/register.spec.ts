import { startApp, testAdapter } from './suite.js'

testAdapter('register, on Express', (env) =>
  startApp(['--import', './middleware/frameworks/register/index.ts', 'e2e/adapters/register-app.ts'], env),
)
