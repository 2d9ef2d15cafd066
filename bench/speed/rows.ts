import type { Results } from './suite.js'

/** One for all, or one for each major version of Node. */
type Target = number | Record<string, number>

export interface Row {
  work: string
  unit: string
  figure(results: Results): number
  /** Whether more is better. */
  more: boolean
  target: Target | undefined
}

const rate = (work: string, figure: Row['figure'], target?: Target): Row => ({
  work,
  unit: '×',
  figure,
  more: true,
  target,
})
const cost = (work: string, unit: string, figure: Row['figure'], target: Target): Row => ({
  work,
  unit,
  figure,
  more: false,
  target,
})

export const ROWS: Row[] = [
  rate('10 entries a request, against pino-http', (r) => r.throughput.overPino, { 20: 0.95, 24: 0.65 }),
  rate('The same through `consoleLog.at()`', (r) => r.throughput.atOverPino, { 20: 1.15, 24: 1 }),
  rate('The same, with calls that the Vite plugin has placed', (r) => r.throughput.viteOverPino),
  rate('The same with a stack capture, read live', (r) => r.throughput.readOverPino),
  rate('10 entries a request, each with a date, against pino-http', (r) => r.throughput.datedOverPino),
  rate('10 entries a request, against pino-http with `sync: true`', (r) => r.throughput.overPinoSync),
  rate('10 entries a request, against `console.log` to a file', (r) => r.throughput.overConsole),
  rate('10 entries a request, against chromelogger', (r) => r.throughput.overChrome, { 20: 3, 24: 3.3 }),
  rate('The same, read live', (r) => r.throughput.readOverChrome, 2),
  rate('100 entries a request, against chromelogger', (r) => r.throughput.hundredOverChrome, 20),
  rate('On, nothing logged, against bare Express', (r) => r.throughput.onOverExpress, { 20: 0.95, 24: 0.9 }),
  rate('Off, 10 calls a request, against bare Express', (r) => r.throughput.offOverExpress, 0.97),
  rate('The probes plugin with no probe set, against none', (r) => r.throughput.probesOverPlain, 0.97),
  rate('The same with `locals`, where nothing throws', (r) => r.throughput.localsOverPlain, 0.9),
  cost(
    "Resident memory after 20 s of 50 entries that nobody reads, over pino-http's with `sync: true`",
    ' MB',
    (r) => r.resident.oursMb - r.resident.pinoMb,
    64,
  ),
  cost('Heap after 100,000 requests that nobody reads, against after 50,000', '×', (r) => r.sustained, 1.05),
  cost('Time to import the main entry, against pino', '×', (r) => r.import.overPino, 1),
  cost("One call's time, against a one-frame capture and a plain copy", '×', (r) => r.call.overFloor, 1.5),
  cost('Ten times the entries: time', '×', (r) => r.scaling.entriesTime, 11),
  cost('Ten times the entries: memory', '×', (r) => r.scaling.entriesMemory, 11),
  cost('A value ten times the size: time', '×', (r) => r.scaling.valueTime, 11),
  cost('A value ten times the size: memory', '×', (r) => r.scaling.valueMemory, 11),
  cost('Ten times the call sites: time', '×', (r) => r.scaling.sitesTime, 11),
  cost('Ten times the call sites: memory', '×', (r) => r.scaling.sitesMemory, 11),
  cost('Ten times the tabs: time', '×', (r) => r.tabs.time, 11),
  cost('Ten times the tabs: memory', '×', (r) => r.tabs.memory, 11),
  cost('A 10 MB streamed page: first byte, later than without us by', ' ms', (r) => r.page.firstByteMs, 1),
  cost('A 100 MB streamed page: memory over that of 10 MB', ' MB', (r) => r.page.growthMb, 1),
  cost("From the response's body to the console line", ' ms', (r) => r.browser.latencyMs, 10),
  cost('10,000 entries: longest block of the page', ' ms', (r) => r.browser.blockMs, 50),
  cost('`client.js`, gzipped', ' KB', (r) => r.browser.clientKb, 12),
]
