// The command and the library as plain JavaScript, which starts much faster than through a loader.
import { spawn } from 'node:child_process'
import { EventEmitter, once } from 'node:events'
import { mkdtempSync, realpathSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { ROOT, USER_ENV } from './checkout.js'

const { NO_COLOR, CONSOLE_BRIDGE_PASSWORD, ...ENV } = USER_ENV

/** Runs a program until the test ends, and keeps what it writes. */
export function launch(program, args, { env, ...options } = {}) {
  const child = spawn(program, args, { env: { ...ENV, ...env }, ...options })
  onTestFinished(() => void child.kill('SIGKILL'))
  const events = new EventEmitter()
  const run = {
    child,
    stdout: '',
    stderr: '',
    exited: once(child, 'close').then(([code]) => code),
    /** Waits until `stdout` or `stderr` has the text so many times. */
    async shows(stream, text, times = 1) {
      const ended = run.exited.then(() => true)
      while (run[stream].split(text).length <= times) {
        if ((await Promise.race([once(events, 'data'), ended])) === true)
          throw new Error(`It ended without "${text}":\n${run.stdout}${run.stderr}`)
      }
    },
    lines: () => run.stdout.split('\n').slice(0, -1),
  }
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      run[stream] += text
      events.emit('data')
    })
  }
  return run
}

/** Builds `cli.mjs` and `index.mjs` for the tests of one file. */
export function useBuild() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'console-bridge-command-')))
  beforeAll(() => {
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction')
    const entryPoints = { cli: 'cli/main.ts', index: 'middleware/index.ts' }
    const build = { bundle: true, platform: 'node', format: 'esm', packages: 'external', logLevel: 'error' }
    buildSync({ ...build, absWorkingDir: ROOT, entryPoints, outdir: folder, outExtension: { '.js': '.mjs' } })
  })
  afterAll(() => rmSync(folder, { recursive: true }))
  const cli = join(folder, 'cli.mjs')
  return { folder, cli, command: (args, env) => launch(process.execPath, [cli, ...args], { env }) }
}
