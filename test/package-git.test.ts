import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { copyCheckout, createProject, run } from './support/checkout.js'

test('installs from a git URL, which has no dist/ and must build itself', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'console-bridge-git-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  const repository = copyCheckout(folder, { dependencies: false })
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false']
  const git = (...args) => run(repository, 'git', ...settings.flatMap((setting) => ['-c', setting]), ...args)
  await git('init')
  await git('add', '.')
  await git('commit', '--no-verify', '-m', 'Copy')

  const project = await createProject(folder, `git+${pathToFileURL(repository)}`)

  const script = `import('console-bridge').then(({ consoleLog }) => {
    console.log(typeof consoleLog, typeof require('console-bridge').consoleBridge())
  })`
  expect(await run(project, process.execPath, '-e', script)).toBe('function function\n')
}, 600_000)
