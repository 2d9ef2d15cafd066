import { testFullStack } from '../../../e2e/adapters/full-stack.js'
import { installScenario } from '../../../scripts/scenarios.mjs'

testFullStack('React Router', await installScenario('react-router'), {
  config: 'vite.config.js',
  dev: ['@react-router/dev/bin.cjs', 'dev'],
  source: 'app',
  loader: 'app/cart.tsx',
  view: 'app/cart.tsx',
})
