// A user's front-end project, with this package compiled into its node_modules.
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { build } from 'esbuild'
import { ROOT } from './checkout.js'

const DOC = readFileSync(join(ROOT, 'docs/front-end.md'), 'utf8')
const ENTRIES = {
  index: 'middleware/index.ts',
  vite: 'middleware/frameworks/vite/index.ts',
  client: 'client/connect.ts',
  browser: 'client/browser-entry.ts',
}

/** The first code block under a heading of docs/front-end.md, pointed at `api`. */
export function recipe(heading, api = 'http://localhost:3000') {
  const section = DOC.split(/^## /m).find((text) => text.startsWith(`${heading}\n`))
  return /```\w+\n(.*?)```/s.exec(section)[1].replaceAll('http://localhost:3000', api)
}

/** How the project's code imports one of our dev dependencies. */
export const dependency = (name) =>
  JSON.stringify(pathToFileURL(createRequire(import.meta.url).resolve(name)))

export async function createFrontEnd() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'console-bridge-front-')))
  const installed = join(folder, 'node_modules/console-bridge')
  const common = { absWorkingDir: ROOT, bundle: true, platform: 'node', outdir: join(installed, 'dist') }
  const { client, browser, ...server } = ENTRIES
  const esm = { ...common, format: 'esm', outExtension: { '.js': '.mjs' } }
  const js =
    "import { createRequire as requireAt } from 'node:module'; const require = requireAt(import.meta.url)"
  await Promise.all([
    build({ ...esm, entryPoints: server, banner: { js } }),
    build({ ...esm, entryPoints: { client, browser } }),
    build({ ...common, entryPoints: { client }, format: 'cjs', outExtension: { '.js': '.cjs' } }),
  ])
  copyFileSync(join(ROOT, 'package.json'), join(installed, 'package.json'))
  return {
    folder,
    /** Writes files into a new app's folder, or into `root`, and returns the folder. */
    write(files, root = mkdtempSync(join(folder, 'app-'))) {
      for (const [name, text] of Object.entries({ 'package.json': '{"type":"module"}', ...files })) {
        if (name === 'package.json' && existsSync(join(root, name))) continue
        mkdirSync(dirname(join(root, name)), { recursive: true })
        writeFileSync(join(root, name), text)
      }
      return root
    },
    remove: () => rmSync(folder, { recursive: true, force: true }),
  }
}
