import { createRequire } from 'node:module'

export const settings = JSON.parse(process.argv[2])
export const POSTGRES = { host: '127.0.0.1', port: settings.postgres, user: 'postgres', database: 'postgres' }
export const MARIADB = { host: '127.0.0.1', port: settings.mariadb, user: 'root', database: 'shop' }

export const require = createRequire(import.meta.url)

/** Loads a driver in the version and in the way that the test asks for. */
export async function load(name, path = '') {
  const specifier = `${name}${settings.isLowest ? '-lowest' : ''}${path}`
  return settings.isRequired ? require(specifier) : (await import(specifier)).default
}

/** Runs `start(done)`, and settles when that is called as Node's callbacks are. */
export const untilDone = (start) =>
  new Promise((resolve, reject) => start((error, value) => (error ? reject(error) : resolve(value))))

/** The error that `start` causes and nobody handles. */
export function untilUnhandled(event, start) {
  return new Promise((resolve) => {
    process.once(event, ({ code }) => resolve(code))
    start()
  })
}
