// Real database servers on loopback, each with a fresh folder. Neither asks for a password.
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import mysql from 'mysql2/promise'
import { needProgram } from '../../support/programs.js'
import { onFreePort, untilReady } from '../../support/server-process.js'

export const postgres = needProgram('postgres')
export const mariadbd = needProgram('mariadbd')

/** PostgreSQL refuses to run as root, and a server with no password should not. This is `nobody`. */
const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {}

function dataFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'console-bridge-db-'))
  if (user.uid) chownSync(folder, user.uid, user.gid)
  return folder
}

async function serve(program, folder, argsFor, readyText, stopSignal) {
  const { port, child } = await onFreePort(async (port) => {
    const env = { ...process.env, LC_ALL: 'C' }
    const child = spawn(program, argsFor(port), {
      ...user,
      env,
      cwd: folder,
      stdio: ['ignore', 'ignore', 'pipe'],
    })
    await untilReady(program, child, child.stderr, readyText)
    return { port, child }
  })
  return {
    port,
    async stop() {
      child.kill(stopSignal)
      await once(child, 'close')
      rmSync(folder, { recursive: true })
    },
  }
}

export async function startPostgres() {
  const folder = dataFolder()
  const initdb = join(dirname(realpathSync(postgres)), 'initdb')
  const options = ['-D', folder, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync']
  await promisify(execFile)(initdb, options, { ...user, cwd: folder })
  const argsFor = (port) => ['-D', folder, '-F', '-h', '127.0.0.1', '-p', String(port), '-k', '']
  // Unlike SIGKILL, SIGQUIT lets it free its shared memory.
  return serve(postgres, folder, argsFor, 'ready to accept connections', 'SIGQUIT')
}

export async function startMariadb() {
  const folder = dataFolder()
  const argsFor = (port) => [
    '--no-defaults',
    // With no grant tables to read, it starts on an empty folder.
    '--skip-grant-tables',
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    `--datadir=${folder}`,
    `--socket=${join(folder, 'socket')}`,
    '--innodb-log-file-size=4M',
    '--innodb-flush-log-at-trx-commit=0',
  ]
  const server = await serve(mariadbd, folder, argsFor, 'ready for connections', 'SIGKILL')
  const connection = await mysql.createConnection({ host: '127.0.0.1', port: server.port, user: 'root' })
  await connection.query('create database shop')
  await connection.end()
  return server
}
