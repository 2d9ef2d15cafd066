/** Where the bridge's routes are, as this browser reaches them: a proxy may have changed the path. */
export const BASE = new URL('.', location.href).href.slice(0, -1)

/** The console needs a stack's files as URLs, and a reader does not. */
export const withoutBase = (text: string) =>
  text.replaceAll(`${BASE}/source/`, '').replace(/( \(| at )node:\/\//g, '$1node:')
