// Builds happen in copies of the checkout, so that dist/ never changes under a running test.
import { execFile } from 'node:child_process'
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { promisify } from 'node:util'
import { ROOT } from '../../scripts/commands.mjs'

export { ROOT }

const LEFT_OUT = /^(?:\.git|node_modules|dist|test-results)$|assets\.generated|\.tgz$/

/** The environment of a user's terminal: none of what npm and the test runners add to ours. */
export const USER_ENV = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) =>
      !/^(?:npm_(?:package|lifecycle|config_local)|NODE_ENV$|NODE_OPTIONS$|FORCE_COLOR$|GIT_)/.test(name),
  ),
)

/** Runs a command and returns its stdout. If it fails, the error has all of its output. */
export async function run(cwd, command, ...args) {
  const shell = process.platform === 'win32' && command === 'npm'
  try {
    return (await promisify(execFile)(command, args, { cwd, env: USER_ENV, shell })).stdout
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`)
  }
}

/** What a fresh clone would hold, in `<folder>/checkout`. It borrows our dependencies unless told not to. */
export function copyCheckout(folder, { dependencies = true } = {}) {
  const copy = join(folder, 'checkout')
  cpSync(ROOT, copy, { recursive: true, filter: (path) => !LEFT_OUT.test(relative(ROOT, path)) })
  if (dependencies) symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction')
  return copy
}

/** Builds and packs the package as `npm publish` would, and returns the tarball's path. */
export async function pack(folder) {
  const output = await run(copyCheckout(folder), 'npm', 'pack', '--pack-destination', folder)
  return join(folder, output.trim().split('\n').at(-1))
}

/** `name@version`, at the version that the other tests use. */
export function pinned(name) {
  return `${name}@${JSON.parse(readFileSync(join(ROOT, 'node_modules', name, 'package.json'), 'utf8')).version}`
}

/** A user's project in `<folder>/app`, with these packages installed. */
export async function createProject(folder, ...packages) {
  const project = join(folder, 'app')
  mkdirSync(project)
  writeFileSync(join(project, 'package.json'), '{ "private": true }')
  await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages)
  return project
}

/** Collects what a server's process writes. `url` settles when it prints one, or ends. */
export function watchServer(child) {
  let output = ''
  const url = new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text) => {
        output += text
        const found = /(http:\/\/127\.0\.0\.1:\d+\/)\s/.exec(output)
        if (found) resolve(found[1])
      })
    }
    child.on('close', (code) => reject(new Error(`The server ended with code ${code}:\n${output}`)))
  })
  return { url, output: () => output }
}
