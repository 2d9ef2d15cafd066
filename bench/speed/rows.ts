import type { Results } from './suite.js'

export interface Row {
  work: string
  unit: string
  figure(results: Results): number
  /** Whether more is better. */
  more?: true
  target?: number
  stretch?: number
}

export const ROWS: Row[] = [
  {
    work: '10 entries a request, against chromelogger',
    unit: '×',
    more: true,
    target: 3,
    figure: (r) => r.throughput.overChrome,
  },
  {
    work: '10 entries a request, against pino-http',
    unit: '×',
    more: true,
    target: 1.1,
    stretch: 1.5,
    figure: (r) => r.throughput.overPino,
  },
  {
    work: 'The same, read live, against chromelogger',
    unit: '×',
    more: true,
    target: 2,
    figure: (r) => r.throughput.readOverChrome,
  },
  {
    work: 'The same, read live, against pino-http',
    unit: '×',
    more: true,
    stretch: 1,
    figure: (r) => r.throughput.readOverPino,
  },
  {
    work: '100 entries a request, against chromelogger',
    unit: '×',
    more: true,
    target: 20,
    figure: (r) => r.throughput.hundredOverChrome,
  },
  {
    work: 'On, nothing logged, against bare Express',
    unit: '×',
    more: true,
    target: 0.8,
    stretch: 0.95,
    figure: (r) => r.throughput.onOverExpress,
  },
  {
    work: 'Off, 10 calls a request, against bare Express',
    unit: '×',
    more: true,
    target: 0.97,
    figure: (r) => r.throughput.offOverExpress,
  },
  {
    work: "One call's time, against a one-frame capture and a plain copy",
    unit: '×',
    target: 1.5,
    stretch: 1.2,
    figure: (r) => r.call.overFloor,
  },
  { work: 'Ten times the entries: time', unit: '×', target: 11, figure: (r) => r.scaling.entriesTime },
  { work: 'Ten times the entries: memory', unit: '×', target: 11, figure: (r) => r.scaling.entriesMemory },
  { work: 'A value ten times the size: time', unit: '×', target: 11, figure: (r) => r.scaling.valueTime },
  { work: 'A value ten times the size: memory', unit: '×', target: 11, figure: (r) => r.scaling.valueMemory },
  {
    work: 'A 10 MB streamed page: first byte, later than without us by',
    unit: ' ms',
    target: 1,
    figure: (r) => r.page.firstByteMs,
  },
  {
    work: 'A 100 MB streamed page: memory over that of 10 MB',
    unit: ' MB',
    target: 1,
    figure: (r) => r.page.growthMb,
  },
  {
    work: "From the response's body to the console line",
    unit: ' ms',
    target: 10,
    stretch: 3,
    figure: (r) => r.browser.latencyMs,
  },
  {
    work: '10,000 entries: longest block of the page',
    unit: ' ms',
    target: 50,
    figure: (r) => r.browser.blockMs,
  },
  { work: '`client.js`, gzipped', unit: ' KB', target: 8, stretch: 5, figure: (r) => r.browser.clientKb },
  {
    work: 'Load that nobody reads: memory after 100,000 requests, against after 50,000',
    unit: '×',
    target: 1.05,
    figure: (r) => r.sustained,
  },
]
