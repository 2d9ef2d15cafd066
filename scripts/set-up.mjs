// Takes a fresh clone to a built one. It runs before any dependency exists, so it imports none.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fail, npm, ROOT } from './commands.mjs'

const readJson = (...path) => JSON.parse(readFileSync(join(ROOT, ...path), 'utf8'))

function isInstalled([folder, { version, optional }]) {
  // Optional packages are other platforms' binaries, for the most part.
  if (folder === '' || optional) return true
  return (
    existsSync(join(ROOT, folder, 'package.json')) && readJson(folder, 'package.json').version === version
  )
}

function installDependencies() {
  if (Object.entries(readJson('package-lock.json').packages).every(isInstalled)) return
  console.log('Installing dependencies...')
  const command = existsSync(join(ROOT, 'node_modules')) ? ['install', '--no-save'] : ['ci']
  // NODE_ENV=production would leave out the development tools.
  const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']
  if (!npm([...command, ...flags])) fail('The dependencies could not be installed.')
}

export function setUp() {
  installDependencies()
  console.log('Building console-bridge...')
  if (npm(['run', '--silent', 'build'])) return
  const { engines } = readJson('node_modules/tsdown/package.json')
  fail(`The build failed. Its tools need Node ${engines.node}; this is ${process.version}.`)
}
