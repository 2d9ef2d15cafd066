// A scenario is a folder of test/scenarios with its own package.json and lockfile, so that a clone need
// not install every framework, database driver and old version that some test uses.
//
// Its *.test.ts files run in Vitest, which installs the folder first. Its *.spec.ts files run in
// Playwright, and start with `await installScenario(name)`. Its package.json may say:
//   "engines": { "node": ">=24" }            `npm run test:all` installs and runs it on Node 24
//   "allowScripts": { "some-addon": true }   install scripts run, with a compiler at hand
import { execFile } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { dirname, join, relative } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { ROOT } from './commands.mjs'
import { needProgram, pathWith } from './programs.mjs'

export const SCENARIOS = join(ROOT, 'test', 'scenarios')
const INSTALL_MS = 10 * 60_000

function isAlive(pid) {
  try {
    return process.kill(pid, 0)
  } catch {
    return false
  }
}

/** The process that holds a lock, or 0: it can let go at any moment. */
const holderOf = (file) => readFile(file, 'utf8').then(Number, () => 0)

/** Runs `work` while no other process holds the lock file. Test workers can want one folder at once. */
export async function withLock(file, work) {
  for (;;) {
    try {
      writeFileSync(file, String(process.pid), { flag: 'wx' })
      break
    } catch (error) {
      if (error.code !== 'EEXIST') throw error
      const holder = await holderOf(file)
      if (holder && !isAlive(holder)) rmSync(file, { force: true })
      else await sleep(200)
    }
  }
  try {
    return await work()
  } finally {
    rmSync(file, { force: true })
  }
}

const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))

/** The oldest major version of Node that the folder's `engines` allows. */
const oldestNodeOf = (folder) => Number(/\d+/.exec(manifestOf(folder).engines?.node ?? '')?.[0] ?? 0)

/** The names of the scenarios that cannot run on Node 20. */
export const scenariosForNode24 = () =>
  readdirSync(SCENARIOS).filter(
    (name) => existsSync(join(SCENARIOS, name, 'package.json')) && oldestNodeOf(join(SCENARIOS, name)) > 20,
  )

/** Installs what node-gyp needs, and returns its settings: given Node's own headers, it downloads none. */
function prepareNativeBuild() {
  for (const name of ['g++', 'make', 'python3']) needProgram(name)
  const prefix = dirname(dirname(process.execPath))
  return existsSync(join(prefix, 'include/node/node.h')) ? { npm_config_nodedir: prefix } : {}
}

function npmCi(folder, runsScripts) {
  return promisify(execFile)(
    'npm',
    [
      'ci',
      '--include=dev',
      `--ignore-scripts=${!runsScripts}`,
      '--prefer-offline',
      '--no-audit',
      '--no-fund',
    ],
    {
      cwd: folder,
      env: { ...process.env, ...(runsScripts && prepareNativeBuild()), PATH: pathWith(process.execPath) },
      timeout: INSTALL_MS,
      shell: process.platform === 'win32',
    },
  )
}

/** `import()` looks for packages from the calling file, so each install gets a file to call it from. */
const importerOf = (folder) => join(folder, 'node_modules', '.importer.mjs')

/** Installs what a folder's lockfile names, unless that is in place, and returns the folder. */
export async function installFolder(folder) {
  if (Number.parseInt(process.versions.node, 10) < oldestNodeOf(folder)) {
    const name = relative(ROOT, folder)
    throw new Error(`${name} needs a newer Node. Run: npm test -- vitest|playwright ${name}`)
  }
  const runsScripts = Boolean(manifestOf(folder).allowScripts)
  const stamp = join(folder, 'node_modules', '.installed')
  const wanted = createHash('sha256')
    .update(readFileSync(join(folder, 'package.json')))
    .update(readFileSync(join(folder, 'package-lock.json')))
    // A native build fits only the Node that made it.
    .update(runsScripts ? process.versions.modules : '')
    .digest('hex')
  await withLock(join(folder, '.install-lock'), async () => {
    if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return
    await npmCi(folder, runsScripts)
    mkdirSync(dirname(stamp), { recursive: true })
    writeFileSync(importerOf(folder), 'export default (specifier) => import(specifier)\n')
    writeFileSync(stamp, wanted)
  })
  return folder
}

/** Installs a scenario, and returns its folder. A Playwright spec awaits this at its top. */
export const installScenario = (name) => installFolder(join(SCENARIOS, name))

/** Installs a scenario and imports one of its packages, from a file anywhere. */
export async function importFrom(name, specifier) {
  const importer = await import(pathToFileURL(importerOf(await installScenario(name))).href)
  return importer.default(specifier)
}
