import type { RequestInfo } from '../../server/request/request-info.js'

/** A mount with a parameter holds a visitor's text, which goes into a policy and into scripts. */
export function escapePath(path: string): string {
  return path.replace(
    /[^\w./~%-]/g,
    (character) => `%${(character.charCodeAt(0) & 0xff).toString(16).padStart(2, '0')}`,
  )
}

/** Where the browser finds our routes, behind a proxy that strips a prefix too. */
export function baseOf({ headers }: RequestInfo, mount: string, path: string): string {
  const prefix = headers['x-forwarded-prefix']
  if (prefix === undefined && mount === '') return path
  const stripped = /^(?:\/[\w.~-]+)+(?=\/?$)/.exec(String(prefix))?.[0] ?? ''
  // Two slashes in front would make it another host's URL.
  return stripped + escapePath(mount).replace(/^\/+/, '/') + path
}
