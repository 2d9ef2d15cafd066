/** A file of up to this many lines is shown whole. */
const SHORT_FILE = 60
/** In a longer one, how many lines are shown around each that ran. */
const REACH = 3
const MAX_LINE_LENGTH = 160

/** The source with each line's count in the margin. A dot marks code that did not run. */
export function listingOf(source: string[], counts: ReadonlyMap<number, number>): string {
  const isNearRun = (line: number) => {
    for (let near = line - REACH; near <= line + REACH; near++) if (counts.get(near)) return true
    return false
  }
  const countWidth = String(Math.max(...counts.values())).length + 1
  const lineWidth = String(source.length).length
  const gap = '⋮'.padStart(countWidth + 1 + lineWidth)
  const rows: string[] = []
  for (const [index, text] of source.entries()) {
    const line = index + 1
    const count = counts.get(line)
    const mark = count === undefined ? '' : count > 0 ? `${count}×` : '·'
    const code = text.length > MAX_LINE_LENGTH ? `${text.slice(0, MAX_LINE_LENGTH)}…` : text
    if (source.length <= SHORT_FILE || isNearRun(line)) {
      rows.push(`${mark.padStart(countWidth)} ${String(line).padStart(lineWidth)} | ${code}`.trimEnd())
    } else if (rows.at(-1) !== gap) {
      rows.push(gap)
    }
  }
  return rows.join('\n')
}
