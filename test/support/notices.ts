/** A value for the `logger` option that keeps what the terminal would have shown. */
export function loggerInto(lines) {
  const keep = (_fields, text) => lines.push(text)
  return { debug: keep, info: keep, warn: keep, error: keep }
}

export const faultsIn = (lines) => lines.filter((line) => line.includes('an internal error'))
