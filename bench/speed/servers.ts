import { fork } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, mkdtempSync, openSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type Name, PASSWORD } from './contenders.js'

/** A file that is gone when the last process closes it. */
function scratchFile(): number {
  const folder = mkdtempSync(join(tmpdir(), 'console-bridge-bench-'))
  const file = openSync(join(folder, 'output.log'), 'w')
  rmSync(folder, { recursive: true })
  return file
}

/** Starts a contender's process, whose terminal is a file. */
export async function start(name: Name, entries: number) {
  const output = scratchFile()
  const child = fork(new URL('./server.js', import.meta.url), [name, String(entries)], {
    execArgv: ['--expose-gc', '--no-deprecation'],
    stdio: ['ignore', output, output, 'ipc'],
  })
  closeSync(output)
  child.on('exit', (code) => {
    if (code !== 0)
      throw new Error(`The server of ${name} failed. Run bench/.built/server.js ${name} to see why.`)
  })
  const [port] = (await once(child, 'message')) as [number]
  const ask = async (question: 'live' | 'resident') => {
    child.send(question)
    return (await once(child, 'message'))[0] as number
  }
  return {
    port,
    liveBytes: () => ask('live'),
    residentBytes: () => ask('resident'),
    stop: () => child.disconnect(),
  }
}

/** The cookie of a browser that has signed in. */
export async function signIn(port: number): Promise<string> {
  const body = new URLSearchParams({ password: PASSWORD })
  const { headers } = await fetch(`http://127.0.0.1:${port}/__console/login`, {
    method: 'POST',
    body,
    redirect: 'manual',
  })
  const cookie = headers.get('set-cookie')?.split(';')[0]
  if (!cookie) throw new Error('The sign-in failed.')
  return cookie
}

/** The bridge learns of its server from a first request, and takes sockets from then on. */
export async function introduce(port: number): Promise<void> {
  await (await fetch(`http://127.0.0.1:${port}/__console/client.js`)).text()
}
