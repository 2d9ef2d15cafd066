// Builds happen in copies of the checkout, so that dist/ never changes under a running test.
import { execFile } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, relative } from 'node:path'
import { promisify } from 'node:util'
import { ROOT } from '../../scripts/commands.mjs'

export { ROOT }

const LEFT_OUT =
  /^(?:\.git|dist)$|(?:node_modules|test-results|\.install-lock)$|\.recipes-|assets\.generated|\.tgz$/

/** The environment of a user's terminal: none of what npm and the test runners add to ours. */
export const USER_ENV = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) =>
      !/^(?:npm_(?:package|lifecycle|config_local)|NODE_ENV$|NODE_OPTIONS$|FORCE_COLOR$|TEST_GROUP$|GIT_)/.test(
        name,
      ),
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
export function copyCheckout(folder, { dependencies = true, without = LEFT_OUT } = {}) {
  const copy = join(folder, 'checkout')
  const filter = (path) => ![LEFT_OUT, without].some((pattern) => pattern.test(relative(ROOT, path)))
  cpSync(ROOT, copy, { recursive: true, filter })
  if (dependencies) symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction')
  return copy
}

/** Builds and packs the package as `npm publish` would, and returns the tarball's path. */
export async function pack(folder) {
  const scratch = mkdtempSync(join(tmpdir(), 'console-bridge-pack-'))
  try {
    const output = await run(copyCheckout(scratch), 'npm', 'pack', '--pack-destination', folder)
    return join(folder, output.trim().split('\n').at(-1))
  } finally {
    rmSync(scratch, { recursive: true, force: true })
  }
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
