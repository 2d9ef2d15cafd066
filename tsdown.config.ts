import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { defineConfig, type UserConfig } from 'tsdown'
import { licenceNotices } from './scripts/licence-notices.mjs'

// devalue is ESM only, which `require` cannot load on Node 20. Bundling it also keeps the
// server's encoder and the client's decoder at one version.
const BUNDLED = ['devalue']

const COMMON: UserConfig = {
  format: ['esm', 'cjs'],
  fixedExtension: true,
  dts: true,
  checks: { pluginTimings: false },
  deps: { onlyBundle: BUNDLED },
}

export default defineConfig([
  {
    ...COMMON,
    entry: {
      index: 'src/index.ts',
      compat: 'src/plugins/compat/index.ts',
      fastify: 'src/middleware/fastify.ts',
      hono: 'src/middleware/hono.ts',
      koa: 'src/middleware/koa.ts',
      redis: 'src/server/redis/redis-store.ts',
      register: 'src/register.ts',
      shell: 'src/plugins/shell/index.ts',
      vite: 'src/middleware/vite.ts',
    },
    target: 'node20',
    hooks: {
      'build:done': ({ options }) =>
        writeFileSync(join(options.outDir, 'THIRD-PARTY-LICENSES.md'), licenceNotices(BUNDLED)),
    },
  },
  { ...COMMON, entry: { cli: 'src/cli/main.ts' }, format: 'esm', dts: false, target: 'node20' },
  {
    ...COMMON,
    entry: { client: 'src/client/connect.ts' },
    platform: 'browser',
    target: 'es2022',
    tsconfig: 'src/client/tsconfig.json',
  },
])
