// Starts an app of apps/ under Bun or Deno.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { installScenario } from '../../../scripts/scenarios.mjs'
import { ROOT, USER_ENV, watchServer } from '../../support/checkout.js'

const FOLDER = await installScenario('runtimes')

/** Each maker has a package for each platform, and npm has installed the one that fits. */
function programIn(scope, file) {
  const packages = join(FOLDER, 'node_modules', scope)
  return readdirSync(packages)
    .map((name) => join(packages, name, file))
    .find(existsSync)
}

export const COMMANDS = {
  Bun: [programIn('@oven', 'bin/bun'), '--no-install'],
  Deno: [
    programIn('@deno', 'deno'),
    ...[
      'run',
      '--no-lock',
      '--no-prompt',
      '--node-modules-dir=manual',
      '--allow-net',
      '--allow-read',
      '--allow-env',
      '--allow-sys=hostname',
      '--allow-run=true',
    ],
    // Our source names its own files by `.js`.
    '--sloppy-imports',
  ],
}

export const RUNTIMES = Object.keys(COMMANDS)

export const QUIET = { DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1', NO_COLOR: '1' }

/** Like the suite's `startApp`. Paths in `args` start at the repository's root. */
export async function startOn(runtime, args, env = {}) {
  const [program, ...flags] = COMMANDS[runtime]
  const child = spawn(program, [...flags, ...args], { cwd: ROOT, env: { ...USER_ENV, ...QUIET, ...env } })
  const closed = once(child, 'close')
  const { url, output } = watchServer(child)
  return { url: (await url).slice(0, -1), output, stop: () => child.kill('SIGKILL') && closed }
}

export const appFile = (name) => `test/scenarios/runtimes/apps/${name}.ts`
