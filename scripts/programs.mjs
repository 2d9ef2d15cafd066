// The programs that the tests need besides Node: how to find each, and how to install it.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, delimiter, dirname, join } from 'node:path'
import { findBrowser, findOnPath, isFile } from './browser.mjs'
import { fail, node, run } from './commands.mjs'
import { findInConda, installFromConda } from './conda.mjs'

/** The machine's own Node of this major version, be it the running one or one on PATH, or else conda-forge's. */
function nodeRow(major) {
  const hasMajor = (path) =>
    isFile(path) && spawnSync(path, ['--version'], { encoding: 'utf8' }).stdout?.startsWith(`v${major}.`)
  const onPath = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, basename(process.execPath)))
  return {
    onDemand: true,
    find: () => [process.execPath, ...onPath].find(hasMajor),
    conda: { spec: `nodejs=${major}`, file: 'bin/node' },
  }
}

/**
 * `npm test` installs each row that is missing, but one that is `onDemand` waits for `needProgram`.
 * A program whose command is the row's name needs only its Debian package. `conda` names a
 * package of conda-forge, with a version if one matters, and the program's file in it.
 */
const PROGRAMS = {
  chromium: {
    debian: 'chromium',
    find: () => findBrowser() ?? playwrightsBrowser(),
    download: () => node(['node_modules/playwright/cli.js', 'install', 'chromium']),
  },
  firefox: { onDemand: true, debian: 'firefox-esr', find: () => findOnPath('firefox-esr', 'firefox') },
  nginx: { debian: 'nginx-light' },
  'redis-server': { debian: 'redis-server' },
  postgres: { onDemand: true, debian: 'postgresql', find: findPostgres },
  mariadbd: { onDemand: true, debian: 'mariadb-server-core' },
  'node 20': nodeRow(20),
  'node 22': nodeRow(22),
  'node 24': nodeRow(24),
  // conda-forge has no 20.0.
  'oldest node': { onDemand: true, conda: { spec: 'nodejs=20.1.0', file: 'bin/node' } },
  'g++': { onDemand: true, debian: 'g++' },
  make: { onDemand: true, debian: 'make' },
  python3: { onDemand: true, debian: 'python3' },
  'newest nginx': { onDemand: true, conda: { spec: 'nginx>=1.30', file: 'sbin/nginx' } },
  apache2: { onDemand: true, debian: 'apache2-bin' },
  haproxy: { onDemand: true, debian: 'haproxy' },
  caddy: { onDemand: true, conda: { spec: 'caddy', file: 'bin/caddy' } },
  traefik: { onDemand: true, conda: { spec: 'traefik', file: 'bin/traefik' } },
}

/** The program's path, or `undefined`. Servers sit in sbin, which is often not on PATH. */
export function findProgram(name) {
  const { find, conda } = PROGRAMS[name] ?? {}
  if (conda) return find?.() ?? findInConda(conda)
  return find ? find() : (findOnPath(name) ?? [`/usr/sbin/${name}`, `/usr/local/sbin/${name}`].find(isFile))
}

/** Debian keeps each version's programs in a folder of its own, which is not on PATH. */
function findPostgres() {
  const folder = '/usr/lib/postgresql'
  const versions = existsSync(folder) ? readdirSync(folder) : []
  return (
    versions.map((version) => join(folder, version, 'bin/postgres')).find(isFile) ?? findOnPath('postgres')
  )
}

function playwrightsBrowser() {
  const path = createRequire(import.meta.url)('playwright').chromium.executablePath()
  return isFile(path) ? path : undefined
}

const isDebianRoot = () =>
  process.getuid?.() === 0 &&
  isFile('/etc/os-release') &&
  /^ID="?debian"?$/m.test(readFileSync('/etc/os-release', 'utf8'))

const SERVICE_POLICY = '/usr/sbin/policy-rc.d'

function installFromDebian(names) {
  const apt = (...args) => run('apt-get', ['-qq', ...args], { env: { DEBIAN_FRONTEND: 'noninteractive' } })
  // Debian starts a server as it installs it, nginx on every interface. The tests start their own.
  const hasPolicy = existsSync(SERVICE_POLICY)
  if (!hasPolicy) writeFileSync(SERVICE_POLICY, '#!/bin/sh\nexit 101\n', { mode: 0o755 })
  try {
    apt('update')
    // One at a time, so that a package that fails does not take the others with it.
    for (const name of names) apt('install', '-y', '--no-install-recommends', PROGRAMS[name].debian)
  } finally {
    if (!hasPolicy) rmSync(SERVICE_POLICY)
  }
}

/** Installs what is missing where it can, and says what it could not install. */
function install(names) {
  const missing = () => names.filter((name) => !findProgram(name))
  const wanted = missing().filter((name) => PROGRAMS[name].debian)
  if (wanted.length > 0 && isDebianRoot()) {
    console.log(`Not found: ${wanted.join(', ')}. Installing from Debian's packages...`)
    installFromDebian(wanted)
  }
  for (const name of missing()) {
    const { conda, download } = PROGRAMS[name]
    if (conda || download) console.log(`Not found: ${name}. Downloading it...`)
    if (conda) installFromConda(conda)
    else download?.()
  }
  for (const name of missing()) {
    const advice = PROGRAMS[name].conda ? '' : ' Put it on PATH to run them.'
    console.log(`Could not install ${name}, so its tests are skipped.${advice}`)
  }
}

/** Installs the programs that many tests need. */
export function installPrograms() {
  const { CHROME_PATH } = process.env
  if (CHROME_PATH && !isFile(CHROME_PATH)) fail(`CHROME_PATH is ${CHROME_PATH}, which is not a file.`)
  install(Object.keys(PROGRAMS).filter((name) => !PROGRAMS[name].onDemand))
}

/** Like `findProgram`, but first installs the program if it is missing. That blocks, so call it outside a test. */
export function needProgram(name) {
  if (!Object.hasOwn(PROGRAMS, name)) throw new Error(`scripts/programs.mjs has no row for "${name}".`)
  install([name])
  return findProgram(name)
}

/** A PATH on which `program` comes first, for child processes that look it up by name. */
export const pathWith = (program) => `${dirname(program)}${delimiter}${process.env.PATH}`
