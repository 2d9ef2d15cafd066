/** Where the bridge's routes are, as this browser reaches them: a proxy may have changed the path. */
export const BASE = new URL('.', location.href).href.slice(0, -1)

/** Turns the URLs in a stack, which are there for DevTools' links, back into file names. */
export const withoutBase = (text: string) =>
  text.replaceAll(`${BASE}/source/`, '').replace(/( \(| at )node:\/\//g, '$1node:')
