import { testFullStack } from '../../../e2e/adapters/full-stack.js'
import { installScenario } from '../../../scripts/scenarios.mjs'

testFullStack('SvelteKit', await installScenario('sveltekit'), {
  config: 'vite.config.js',
  dev: ['vite/bin/vite.js', 'dev'],
  source: 'src',
  loader: 'src/routes/cart/+page.server.ts',
  view: 'src/routes/cart/+page.svelte',
})
