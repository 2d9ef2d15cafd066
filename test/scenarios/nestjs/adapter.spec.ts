import { startApp, testAdapter } from '../../../e2e/adapters/suite.js'
import { installScenario } from '../../../scripts/scenarios.mjs'

await installScenario('nestjs')

testAdapter('register, on NestJS', (env) =>
  startApp(['--import', './middleware/frameworks/register/index.ts', 'test/scenarios/nestjs/app.ts'], env),
)
