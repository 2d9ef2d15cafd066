import { startApp, testAdapter } from './suite.js'

const registered = (app) => (env) => startApp(['--import', './src/register.ts', `e2e/adapters/${app}`], env)

testAdapter('register, on Express', registered('register-app.ts'))
testAdapter('register, on NestJS', registered('nest-app.ts'))
