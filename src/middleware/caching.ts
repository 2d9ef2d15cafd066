import type { Head } from './head.js'

/** CDNs and nginx obey these in place of `Cache-Control`. */
const OVERRIDES = '(?:(?:Surrogate|Edge|(?:\\w+-)?CDN-Cache)-Control|X-Accel-Expires)'

/** `private="name"` lets a shared cache keep all the rest, so it goes too. */
const SHARED = /^(?:public|s-maxage|private)\b/i
const DIRECTIVE = /[^\s,"](?:[^,"]|"[^"]*")*/g

/** What {@link keepPrivate} adds at the most. */
export const PRIVATE_BYTES = 'Cache-Control: private\r\n'.length

/**
 * Threat: a shared cache keeps the developer's response, and hands its logs to the next visitor.
 * The browser's own caching is left as the app set it.
 */
export function keepPrivate(head: Head): void {
  const control = head.get('Cache-Control')
  const others = control?.match(DIRECTIVE)?.filter((directive) => !SHARED.test(directive)) ?? []
  if (!others.some((directive) => /^no-store\s*$/i.test(directive))) {
    if (control !== undefined) head.remove('Cache-Control')
    head.add('Cache-Control', ['private', ...others].join(', '))
  }
  head.remove(OVERRIDES)
}
