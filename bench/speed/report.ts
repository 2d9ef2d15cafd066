import { readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { availableParallelism, cpus, totalmem, type } from 'node:os'
import { chart } from './chart.js'
import { ROWS, type Row } from './rows.js'
import type { Results } from './suite.js'

const PEERS = ['express', 'chromelogger', 'express-chrome-logger', 'pino-http']

const versionOf = (name: string) =>
  createRequire(new URL('../peers/', import.meta.url))(`${name}/package.json`).version
const line = (cells: string[]) => `| ${cells.join(' | ')} |`
const shown = (value: number) => value.toFixed(Math.abs(value) < 10 ? 2 : 1)

const majorOf = ({ node }: Results) => node.split('.')[0] as string
const targetOf = ({ target }: Row, results: Results) =>
  typeof target === 'object' ? target[majorOf(results)] : target

function cell(row: Row, results: Results): string {
  const value = Number(shown(row.figure(results)))
  const target = targetOf(row, results)
  const isMissed = target !== undefined && (row.more ? value < target : value > target)
  return `${shown(value)}${row.unit}${isMissed ? ', **missed**' : ''}`
}

function goal(row: Row, runs: Results[]): string {
  if (row.target === undefined) return ''
  const targets = new Set(runs.map((run) => `${targetOf(row, run)}${row.unit}`))
  return `${row.more ? '≥' : '≤'} ${[...targets].join(' and ')}`
}

function figures(runs: Results[]): string {
  const heading = ['Work', ...runs.map(({ node }) => `Node ${node}`), 'Target']
  const each = (figure: (results: Results) => string) => runs.map(figure).join(' and ')
  return [
    line(heading),
    line(heading.map(() => '---')),
    ...ROWS.map((row) => line([row.work, ...runs.map((run) => cell(row, run)), goal(row, runs)])),
    '',
    `For scale, bare Express served ${each((run) => Math.round(run.throughput.expressRate).toLocaleString('en'))} requests a second, and one call took ${each((run) => run.call.micros.toFixed(1))} µs.`,
    `The import took ${each((run) => run.import.oursMs.toFixed(0))} ms, and resident memory was ${each((run) => run.resident.oursMb.toFixed(0))} MB.`,
    '',
    `Measured on ${type()} with ${availableParallelism()} cores (${cpus()[0]?.model.trim()}) and ${Math.round(totalmem() / 2 ** 30)} GB, with Chromium ${runs[0]?.browser.version}, ${PEERS.map((name) => `${name} ${versionOf(name)}`).join(', ')}.`,
  ].join('\n')
}

function headlines(runs: Results[]): string {
  const each = (key: 'overPino' | 'overConsole' | 'overChrome' | 'offOverExpress') =>
    runs.map((run) => `${shown(run.throughput[key])}×`).join(' and ')
  return [
    `On Node ${runs.map(majorOf).join(' and ')}, with 10 entries a request, it serves ${each('overPino')} the requests of pino-http,`,
    `${each('overConsole')} those of \`console.log\` to a file, and ${each('overChrome')} those of chromelogger.`,
    `Off, it serves ${each('offOverExpress')} those of bare Express.`,
  ].join('\n')
}

/** Only the figures are ours to write; the text around them is kept. */
function fill(file: string, text: string): void {
  const marked = /(<!-- npm run bench -->\n).*?(<!-- end -->)/s
  writeFileSync(
    file,
    readFileSync(file, 'utf8').replace(marked, (_, start, end) => `${start}${text}\n${end}`),
  )
}

export function report(runs: Results[]): void {
  fill('docs/performance.md', figures(runs))
  fill('README.md', headlines(runs))
  writeFileSync('docs/performance.svg', chart(runs))
  console.log(figures(runs))
}
