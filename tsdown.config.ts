import { defineConfig } from 'tsdown'

export default defineConfig({
  entry: { index: 'src/index.ts' },
  format: ['esm', 'cjs'],
  target: 'node20',
  dts: true,
  // devalue is ESM only, which `require` cannot load on Node 20. Bundling it also keeps the
  // server's encoder and the client's decoder at one version.
  deps: { onlyBundle: ['devalue'] },
})
