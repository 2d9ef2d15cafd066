// The programs that the tests need besides Node: how to find each, and how to install it.
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { findBrowser, findOnPath, isFile } from './browser.mjs'
import { fail, node, run } from './commands.mjs'

/**
 * `npm test` installs each row that is missing. A program whose command is the row's name needs
 * only its Debian package.
 */
const PROGRAMS = {
  chromium: {
    debian: 'chromium',
    find: () => findBrowser() ?? playwrightsBrowser(),
    download: () => node(['node_modules/playwright/cli.js', 'install', 'chromium']),
  },
  firefox: { debian: 'firefox-esr', find: () => findOnPath('firefox-esr', 'firefox') },
  nginx: { debian: 'nginx-light' },
  'redis-server': { debian: 'redis-server' },
}

/** The program's path, or `undefined`. Servers sit in sbin, which is often not on PATH. */
export function findProgram(name) {
  const find = PROGRAMS[name]?.find
  return find ? find() : (findOnPath(name) ?? [`/usr/sbin/${name}`, `/usr/local/sbin/${name}`].find(isFile))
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
export function installPrograms() {
  const { CHROME_PATH } = process.env
  if (CHROME_PATH && !isFile(CHROME_PATH)) fail(`CHROME_PATH is ${CHROME_PATH}, which is not a file.`)

  const missing = () => Object.keys(PROGRAMS).filter((name) => !findProgram(name))
  const wanted = missing()
  if (wanted.length > 0 && isDebianRoot()) {
    console.log(`Not found: ${wanted.join(', ')}. Installing from Debian's packages...`)
    installFromDebian(wanted)
  }
  for (const name of missing().filter((name) => PROGRAMS[name].download)) {
    console.log(`Not found: ${name}. Downloading it...`)
    PROGRAMS[name].download()
  }
  for (const name of missing()) {
    console.log(`Could not install ${name}, so its tests are skipped. Put it on PATH to run them.`)
  }
}
