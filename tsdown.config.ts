import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { defineConfig, type UserConfig } from 'tsdown'
import { licenceNotices } from './scripts/licence-notices.mjs'

// devalue is ESM only, which `require` cannot load on Node 20. Bundling it also keeps the
// server's encoder and the client's decoder at one version.
// acorn is bundled so that only those who load the probes plugin pay for it.
// As packages of their own, cookie and lru-cache would take half as long to import as all of pino.
const BUNDLED = ['acorn', 'cookie', 'devalue', 'lru-cache']

const COMMON: UserConfig = {
  format: ['esm', 'cjs'],
  fixedExtension: true,
  dts: true,
  // `require` gives a default export as `.default`, as its types say.
  cjsDefault: false,
  checks: { pluginTimings: false },
  deps: { onlyBundle: BUNDLED },
}

export default defineConfig([
  {
    ...COMMON,
    entry: {
      index: 'middleware/index.ts',
      compat: 'plugins/compat/index.ts',
      fastify: 'middleware/frameworks/fastify.ts',
      fetch: 'middleware/frameworks/fetch.ts',
      hono: 'middleware/frameworks/hono/index.ts',
      koa: 'middleware/frameworks/koa/index.ts',
      nuxt: 'middleware/frameworks/nuxt/index.ts',
      'nuxt-worker': 'middleware/frameworks/nuxt/worker.ts',
      probes: 'plugins/probes/index.ts',
      redis: 'server/store/redis/index.ts',
      register: 'middleware/frameworks/register/index.ts',
      shell: 'plugins/shell/index.ts',
      vite: 'middleware/frameworks/vite/index.ts',
    },
    target: 'node20',
    outputOptions: {
      // They are a sixth of the text that V8 must scan at each import. Editors read those of the types.
      comments: { jsdoc: false },
      // Each file costs about a millisecond to import, and left alone the main entry would have 15.
      // A group takes along all that its files import.
      codeSplitting: {
        groups: [
          // All that `register` loads in a process that serves nothing.
          {
            name: 'base',
            priority: 1,
            test: /server[\\/](?:config[\\/]switches|scope[\\/]state|runtime[\\/](?:engine|node|patch))\.ts$/,
          },
          { name: 'core', test: /frameworks[\\/]express[\\/]index\.ts$/ },
        ],
      },
    },
    hooks: {
      'build:done': ({ options }) =>
        writeFileSync(join(options.outDir, 'THIRD-PARTY-LICENSES.md'), licenceNotices(BUNDLED)),
    },
  },
  { ...COMMON, entry: { cli: 'cli/main.ts' }, format: 'esm', dts: false, target: 'node20' },
  {
    ...COMMON,
    entry: { client: 'client/connect.ts' },
    platform: 'browser',
    target: 'es2022',
    tsconfig: 'client/tsconfig.json',
  },
  {
    ...COMMON,
    entry: { browser: 'client/browser-entry.ts' },
    format: 'esm',
    dts: false,
    // For 'browser', the build would fix `process.env.NODE_ENV`, which is for the app's bundler to do.
    platform: 'neutral',
    target: 'es2022',
    tsconfig: 'client/tsconfig.json',
  },
])
