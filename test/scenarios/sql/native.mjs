// Builds better-sqlite3 from its source, against the headers of the Node that will load it.
import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { needProgram, pathWith } from '../../../scripts/programs.mjs'
import { withLock } from '../../../scripts/scenarios.mjs'

/** Without optimisation, SQLite compiles in seconds and not in minutes. */
const FLAGS = '-O0 -g0 -fno-lto -w'

export async function buildSqlite(name, node) {
  const folder = join(import.meta.dirname, 'node_modules', name)
  await withLock(join(folder, '.build-lock'), async () => {
    if (existsSync(join(folder, 'build/Release/better_sqlite3.node'))) return
    for (const program of ['g++', 'make', 'python3']) needProgram(program)
    // Given the headers, node-gyp downloads nothing. npm brings node-gyp with it.
    const command = 'node-gyp rebuild --release --force_build=1 --nodedir="$NODE_PREFIX"'
    const env = { PATH: pathWith(node), NODE_PREFIX: dirname(dirname(node)), CFLAGS: FLAGS, CXXFLAGS: FLAGS }
    await promisify(execFile)('npm', ['exec', '--offline', '-c', command], {
      cwd: folder,
      env: { ...process.env, ...env, npm_config_nodedir: env.NODE_PREFIX },
      timeout: 600_000,
    })
  })
}
