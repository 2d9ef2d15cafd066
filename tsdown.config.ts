import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { defineConfig } from 'tsdown'
import { licenceNotices } from './scripts/licence-notices.mjs'

// devalue is ESM only, which `require` cannot load on Node 20. Bundling it also keeps the
// server's encoder and the client's decoder at one version.
const BUNDLED = ['devalue']

export default defineConfig({
  entry: { index: 'src/index.ts' },
  format: ['esm', 'cjs'],
  target: 'node20',
  dts: true,
  checks: { pluginTimings: false },
  deps: { onlyBundle: BUNDLED },
  hooks: {
    'build:done': ({ options }) =>
      writeFileSync(join(options.outDir, 'THIRD-PARTY-LICENSES.md'), licenceNotices(BUNDLED)),
  },
})
