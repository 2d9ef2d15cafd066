import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('..', import.meta.url))

/** Runs a command in the project's folder, on this terminal, and says whether it succeeded. */
export function run(command, args, { env, ...options } = {}) {
  const { status, signal, error } = spawnSync(command, args, {
    cwd: ROOT,
    stdio: 'inherit',
    env: { ...process.env, ...env },
    ...options,
  })
  // Whoever interrupts one step means the whole run.
  if (signal === 'SIGINT') process.kill(process.pid, signal)
  if (error) console.error(`Could not run ${command}: ${error.message}`)
  return status === 0
}

/** Runs a script with this very Node, which need not be the one on PATH. */
export const node = (args, options) => run(process.execPath, args, options)

/** On Windows, npm is a batch file, which only a shell can start. */
export const npm = (args) => run('npm', args, { shell: process.platform === 'win32' })

export function fail(message) {
  console.error(message)
  process.exit(1)
}
