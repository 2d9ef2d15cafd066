import { mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { ROOT } from './checkout.js'
import { launch } from './command.js'

/** Builds the command and `register` as a package, for the tests of one file. */
export function useInstalledRun() {
  // Spaces and quotes mean something in NODE_OPTIONS.
  const installed = realpathSync(mkdtempSync(join(tmpdir(), 'console-bridge "my" apps ')))
  const [CLI, REGISTER] = ['cli.cjs', 'register.cjs'].map((name) => join(installed, name))

  beforeAll(() => {
    symlinkSync(join(ROOT, 'node_modules'), join(installed, 'node_modules'), 'junction')
    const manifest = { name: 'console-bridge', exports: { './register': './register.cjs' } }
    writeFileSync(join(installed, 'package.json'), JSON.stringify(manifest))
    const entries = { [CLI]: 'cli/main.ts', [REGISTER]: 'middleware/frameworks/register/index.ts' }
    for (const [file, entry] of Object.entries(entries)) {
      const { outputFiles } = buildSync({
        entryPoints: [join(ROOT, entry)],
        bundle: true,
        platform: 'node',
        external: ['ws'],
        define: { 'import.meta.url': '__filename' },
        write: false,
      })
      writeFileSync(file, outputFiles[0].text)
    }
  })
  afterAll(() => rmSync(installed, { recursive: true }))
  return { CLI, REGISTER }
}

/** Starts a program in a group of its own, so that its children end with the test too. */
export function start(cwd, program, args, env) {
  const started = launch(program, args, { cwd, env, detached: true })
  onTestFinished(() => {
    try {
      process.kill(-started.child.pid, 'SIGKILL')
    } catch {
      // They have all ended.
    }
  })
  return started
}
