// console-bridge/register as it is published, started by the commands that the docs give.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pack, run, USER_ENV } from '../../test/support/checkout.js'
import { MANUAL } from '../../test/support/recipes.js'
import { expect, test } from './test.js'

export const ANNOUNCE = "console.log('http://127.0.0.1:%d/', server.address().port)"
export const sitesOf = (page) => page.evaluate(() => consoleBridge.last.entries.map(({ site }) => site))
export const at = (file, line) => expect.stringMatching(`^${file}:${line}:`)

/** Projects that have the packed build, and borrow the packages of `home`: the root, or a scenario's folder. */
export function projectsIn(home) {
  let folder = ''
  const children = []

  test.beforeAll(async () => {
    test.setTimeout(300_000)
    // Inside `home`, not linked to it: Turbopack follows no link out of its root.
    const results = join(home, 'test-results')
    mkdirSync(results, { recursive: true })
    folder = mkdtempSync(join(results, 'register-'))
    const installed = join(folder, 'node_modules/console-bridge')
    mkdirSync(installed, { recursive: true })
    await run(installed, 'tar', '-xzf', await pack(folder), '--strip-components=1')
    // As npm would link it. Otherwise `npx` would ask the registry for the package.
    mkdirSync(join(folder, 'node_modules/.bin'))
    chmodSync(join(installed, 'dist/cli.mjs'), 0o755)
    symlinkSync('../console-bridge/dist/cli.mjs', join(folder, 'node_modules/.bin/console-bridge'))
  })

  test.afterEach(async () => {
    for (const { child, closed } of children.splice(0)) {
      if (child.exitCode === null) process.kill(-child.pid, 'SIGKILL')
      await closed
    }
  })

  test.afterAll(() => rmSync(folder, { recursive: true, force: true }))

  function createProject(files) {
    const project = mkdtempSync(join(folder, 'app-'))
    for (const [name, text] of Object.entries({ 'package.json': '{}', ...files })) {
      mkdirSync(dirname(join(project, name)), { recursive: true })
      writeFileSync(join(project, name), text)
    }
    return project
  }

  function start(project, command, { flags = '', env = {} } = {}) {
    expect(MANUAL).toContain(`${command}\n`)
    const child = spawn(`${command} ${flags}`, {
      cwd: project,
      env: { ...USER_ENV, PATH: `${home}/node_modules/.bin:${process.env.PATH}`, ...env },
      shell: true,
      detached: true,
    })
    children.push({ child, closed: once(child, 'close') })
    return child
  }

  return { createProject, start }
}
