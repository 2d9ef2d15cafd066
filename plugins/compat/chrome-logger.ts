import type { Method } from '../../protocol/wire.js'
import { definePlugin } from './define.js'
import { asciiJson, type HeaderFormat, type Message, sendInHeaders } from './header-format.js'
import { isPlainObject, type Plain } from './plain.js'
import type { Grid } from './table.js'

const HEADER = 'X-ChromeLogger-Data'
const CLASS_KEY = '___class_name'

/** The rest keep their names. */
const TYPES: Partial<Record<Method, string>> = { log: '', debug: '', dir: '' }

const frame = (rows: string) => `{"version":"4.1.0","columns":["log","backtrace","type"],"rows":[${rows}]}`
const base64Bytes = (text: string) => (text.length * 4) / 3

function argumentsOf({ text, rest }: Message): Plain[] {
  if (rest.length === 0) return [text]
  // The extension puts a class's name into the format string, which works for the first object alone.
  const values = rest.map((value, at) => {
    if (at === 0 || !isPlainObject(value) || typeof value[CLASS_KEY] !== 'string') return value
    const { [CLASS_KEY]: name, ...fields } = value
    return { [name as string]: fields }
  })
  return text === '' ? values : [text.replaceAll('%', '%%'), ...values]
}

/** The client passes this to `console.table`, which draws the index itself. */
function tableOf([[, ...names] = [], ...rows]: Grid): object {
  const cellsOf = (cells: Grid[number]) => Object.fromEntries(names.map((name, at) => [name, cells[at]]))
  return Object.fromEntries(rows.map(([index, ...cells]) => [index, cellsOf(cells)]))
}

const FORMAT: HeaderFormat = {
  name: 'chromeLogger',
  header: HEADER,
  classKey: CLASS_KEY,
  frameBytes: `${HEADER}: ===\r\n`.length + base64Bytes(frame('')),
  encode(message) {
    const { method, site, text, grid } = message
    if (method === 'groupEnd') return asciiJson([[], null, method])
    const place = site && !method.startsWith('group') ? `${site.file} : ${site.line}` : null
    if (!grid) return asciiJson([argumentsOf(message), place, TYPES[method] ?? method])
    const table = asciiJson([[tableOf(grid)], place, method])
    // A table has no title, so its tag takes a row before it.
    return text === '' ? table : `${asciiJson([[text], null, ''])},${table}`
  },
  bytesOf: (row) => base64Bytes(`${row},`),
  write: (head, rows) => head.add(HEADER, btoa(frame(rows.join(',')))),
}

/**
 * Sends each trusted request's entries in the `X-ChromeLogger-Data` header too.
 *
 * @example
 * app.use(consoleBridge({ plugins: [chromeLogger()] }))
 */
export const chromeLogger = definePlugin(FORMAT.name, (api) =>
  api.onRequest((request) => sendInHeaders(api, request, FORMAT)),
)
