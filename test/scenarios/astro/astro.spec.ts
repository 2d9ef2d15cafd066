import { testFullStack } from '../../../e2e/adapters/full-stack.js'
import { installScenario } from '../../../scripts/scenarios.mjs'

testFullStack('Astro', await installScenario('astro'), {
  config: 'astro.config.js',
  // With no lock, Astro never moves itself to the background.
  dev: ['astro/bin/astro.mjs', 'dev', '--ignore-lock'],
  source: 'src',
  loader: 'src/load.ts',
  view: 'src/pages/cart.astro',
})
