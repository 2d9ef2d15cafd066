const TOKEN = "[\\w!#$%&'*+.^`|~-]+"
const QUOTED = '"(?:[ !#-[\\]-~]|\\\\[ -~])*"'
const METRIC = `${TOKEN}(?: *; *${TOKEN}=(?:${TOKEN}|${QUOTED}))*`
const METRICS = new RegExp(`^${METRIC}(?: *, *${METRIC})*$`)

/**
 * Browsers join a header's lines, and stop reading at a malformed value such as an empty one or an
 * unclosed quote. Whatever is not plainly well-formed counts as one. Ours stay behind the rest, so
 * that a page's own `serverTiming[0]` is still the app's.
 */
export function hidesLaterLines(name: string, value: string): boolean {
  if (/^Server-Timing$/i.test(name)) return !METRICS.test(value)
  return /^Timing-Allow-Origin$/i.test(name) && value.includes('"')
}
