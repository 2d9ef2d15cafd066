// Compiles the browser's code and our pages into modules, so that the server reads no file of
// its own at run time and still works when an app bundles it.
import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { minify } from 'terser'

const inSource = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url))

async function bundle(entry) {
  const { outputFiles } = await build({
    entryPoints: [inSource(entry)],
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    charset: 'ascii',
    legalComments: 'none',
    write: false,
  })
  return outputFiles[0].text
}

function writeModule(path, values) {
  const lines = Object.entries(values).map(
    ([name, value]) => `export const ${name} = ${JSON.stringify(value)}`,
  )
  const target = inSource(path)
  // Renamed into place, because a test run may be reading it.
  writeFileSync(`${target}.${process.pid}`, `// Written by scripts/build-assets.mjs.\n${lines.join('\n')}\n`)
  renameSync(`${target}.${process.pid}`, target)
}

export default async function buildAssets() {
  // The client travels in every page, and terser takes 5% more off its gzipped size.
  const { code: client } = await minify(await bundle('client/script.ts'), {
    module: true,
    ecma: 2022,
    compress: { passes: 2 },
    format: { ascii_only: true },
  })
  // The client is inlined in pages, where these would end or derail its script element.
  if (/<\/script|<!--|[^\n -~]/i.test(client)) throw new Error('The client must be ASCII with no markup.')

  const read = (name) => readFileSync(inSource(`public/${name}`), 'utf8')
  const pages = readdirSync(inSource('public')).filter((name) => !/^(?:\.|watch)/.test(name))
  writeModule('middleware/response/assets.generated.ts', {
    CLIENT: client,
    CLIENT_HASH: createHash('sha256').update(client).digest('hex').slice(0, 8),
    PUBLIC: Object.fromEntries(pages.map((name) => [name, read(name)])),
  })
  writeModule('middleware/routes/watch-files.generated.ts', {
    HTML: read('watch.html'),
    STYLES: read('watch.css') + read('watch-request.css'),
    SCRIPT: await bundle('client/watch/main.ts'),
  })
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await buildAssets()
