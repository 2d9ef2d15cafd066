// A scenario's `app` folder as a user's project, with the packages installed and nothing cached.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT, USER_ENV, watchServer } from './checkout.js'

const adapterFile = (name) => readFileSync(join(ROOT, 'e2e/adapters', name), 'utf8')

/** `project` is from `createFrontEnd`. Returns the app's folder. */
export function copyApp(project, scenario, files) {
  const root = project.write({
    'package.json': readFileSync(join(scenario, 'package.json'), 'utf8'),
    'e2e/adapters/scenes.ts': adapterFile('scenes.ts').replace('../../middleware/index.js', 'console-bridge'),
    'e2e/adapters/respond.ts': adapterFile('respond.ts'),
    ...files,
  })
  cpSync(join(scenario, 'app'), root, { recursive: true })
  // A link for each package, since the caches go in this folder too.
  mkdirSync(join(root, 'node_modules'))
  for (const name of readdirSync(join(scenario, 'node_modules')).filter((name) => !name.startsWith('.'))) {
    symlinkSync(join(scenario, 'node_modules', name), join(root, 'node_modules', name), 'junction')
  }
  return root
}

/** Runs Node in `root` until `stop()`. */
export async function serveApp(root, args, env = {}) {
  const child = spawn(process.execPath, args, {
    cwd: root,
    // In a group of its own, since React Router starts a second process.
    detached: true,
    env: {
      ...USER_ENV,
      ASTRO_TELEMETRY_DISABLED: '1',
      ASTRO_DISABLE_UPDATE_CHECK: 'true',
      NO_COLOR: '1',
      ...env,
    },
  })
  const closed = once(child, 'close')
  const { url, output } = watchServer(child)
  return { url: (await url).slice(0, -1), output, stop: () => process.kill(-child.pid, 'SIGKILL') && closed }
}
