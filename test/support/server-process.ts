// What running nginx and Redis have in common.
import { once } from 'node:events'
import { freePort } from '../../scripts/free-port.mjs'

const ATTEMPTS = 3

/** Calls `start(port)`, and again with another port if some other test took that one first. */
export async function onFreePort(start) {
  for (let attempt = 1; ; attempt++) {
    try {
      return await start(await freePort())
    } catch (error) {
      if (attempt === ATTEMPTS || !error.message.includes('already in use')) throw error
    }
  }
}

/** Waits until `output` holds `readyText`. The child ends with this process at the latest. */
export async function untilReady(name, child, output, readyText, cleanUp = () => {}) {
  const kill = () => child.kill('SIGKILL')
  process.once('exit', kill)
  const closed = once(child, 'close').finally(() => {
    process.off('exit', kill)
    cleanUp()
  })
  let log = ''
  await new Promise((resolve, reject) => {
    output.on('data', (chunk) => {
      log += chunk
      if (log.includes(readyText)) resolve()
    })
    closed.then(() => reject(new Error(`${name} did not start:\n${log}`)), reject)
  })
  return {
    /** Its output so far. */
    log: () => log,
    async stop() {
      kill()
      await closed
    },
  }
}
