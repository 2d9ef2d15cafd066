import type { Results } from './suite.js'

const LEFT = 190
const FULL = 420
const BAR = 14
/** Mid-tones, which can be read on a light and on a dark page. */
const COLOURS = ['#3f86e0', '#c98a2b']
const INK = '#7d8590'

/** One bar for each contender and Node version, as a share of bare Express's requests a second. */
export function chart(runs: Results[]): string {
  const names = Object.keys(runs[0]?.throughput.shares ?? {}) as (keyof Results['throughput']['shares'])[]
  const step = BAR * runs.length + 16
  const text = (x: number, y: number, content: string, more = '') =>
    `<text x="${x}" y="${y}"${more}>${content}</text>`
  const bars = names.flatMap((name, row) => [
    text(LEFT - 10, 60 + row * step + (BAR * runs.length) / 2 + 4, name, ' text-anchor="end"'),
    ...runs.flatMap(({ throughput }, index) => {
      const share = throughput.shares[name]
      const [y, width] = [60 + row * step + index * BAR, Math.round(share * FULL)]
      return [
        `<rect x="${LEFT}" y="${y}" width="${width}" height="${BAR - 2}" fill="${COLOURS[index]}"/>`,
        text(LEFT + width + 6, y + BAR - 3, share.toFixed(2)),
      ]
    }),
  ])
  const legend = runs.map(({ node }, index) =>
    text(LEFT + index * 110, 44, `■ Node ${node}`, ` fill="${COLOURS[index]}"`),
  )
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${LEFT + FULL}" height="${60 + names.length * step}" font-family="sans-serif" font-size="12" fill="${INK}">`,
    text(
      10,
      20,
      'Requests a second with 10 entries each, as a share of bare Express',
      ' font-size="14" font-weight="bold"',
    ),
    ...legend,
    ...bars,
    '</svg>\n',
  ].join('\n')
}
