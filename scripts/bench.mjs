// Compiles the benchmark first: a loader's source maps would slow the peers' stack traces.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { build } from 'esbuild'
import { findBrowser, QUIET_FLAGS } from './browser.mjs'
import { fail, node, ROOT, run } from './commands.mjs'
import { needProgram } from './programs.mjs'
import { installFolder } from './scenarios.mjs'

const NODE_VERSIONS = ['20', '24']
const outdir = join(ROOT, 'bench/.built')

if (!node(['scripts/build.mjs'])) fail('The build failed.')
await installFolder(join(ROOT, 'bench/peers'))
await build({
  entryPoints: readdirSync(join(ROOT, 'bench/speed')).map((name) => join(ROOT, 'bench/speed', name)),
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  outdir,
  // Not ours, whose paths would put the source in place of the built package.
  tsconfigRaw: {},
})

const launch = JSON.stringify({ executablePath: findBrowser(), args: QUIET_FLAGS })
const runs = NODE_VERSIONS.map((version) => {
  const output = join(outdir, `node-${version}.json`)
  const args = ['--expose-gc', join(outdir, 'suite.js'), output, launch]
  const program = needProgram(`node ${version}`)
  if (!program || !run(program, args)) fail(`The benchmark failed on Node ${version}.`)
  return JSON.parse(readFileSync(output, 'utf8'))
})
const { report } = await import(pathToFileURL(join(outdir, 'report.js')))
process.chdir(ROOT)
report(runs)
// The linter wants a table's columns aligned.
node(['node_modules/@biomejs/biome/bin/biome', 'format', '--write', 'docs/performance.md'])
