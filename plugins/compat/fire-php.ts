import type { Method } from '../../protocol/wire.js'
import type { PluginRequest } from '../../server/plugin-api.js'
import { definePlugin } from './define.js'
import { asciiJson, type HeaderFormat, type Message, sendInHeaders } from './header-format.js'

/** The URLs are only identifiers. */
const PREAMBLE = Object.entries({
  'X-Wf-Protocol-1': 'http://meta.wildfirehq.org/Protocol/JsonStream/0.2',
  'X-Wf-1-Structure-1': 'http://meta.firephp.org/Wildfire/Structure/FirePHP/FirebugConsole/0.1',
  'X-Wf-1-Plugin-1': 'http://meta.firephp.org/Wildfire/Plugin/FirePHP/Library-FirePHPCore/0.3',
})
const PART_LENGTH = 5000
/** What surrounds one part, at the most. */
const PART_BYTES = 'X-Wf-1-1-1-99999: 9999999||\\\r\n'.length

/** The rest are `LOG`. */
const TYPES: Partial<Record<Method, string>> = { info: 'INFO', warn: 'WARN', error: 'ERROR' }

/** A message has one value, and may have a label before it. */
function pairOf({ method, site, text, rest, grid }: Message): [meta: object, value: unknown] {
  if (method === 'groupEnd') return [{ Type: 'GROUP_END' }, null]
  const place = { File: site?.file, Line: site?.line }
  if (method.startsWith('group')) {
    const title = [text, ...rest.map((value) => JSON.stringify(value))].join(' ').trim()
    const collapsed = String(method === 'groupCollapsed')
    return [{ Type: 'GROUP_START', Label: title || 'Group', Collapsed: collapsed }, null]
  }
  const Label = text || undefined
  if (grid) return [{ Type: 'TABLE', Label, ...place }, grid.map((row) => row.map((cell = '') => cell))]
  const Type = TYPES[method] ?? 'LOG'
  if (rest.length === 0) return [{ Type, ...place }, text]
  return [{ Type, Label, ...place }, rest.length === 1 ? rest[0] : rest]
}

const FORMAT: HeaderFormat = {
  name: 'firePhp',
  header: 'X-Wf-Protocol-1',
  classKey: '__className',
  frameBytes: [...PREAMBLE, ['X-Wf-1-Index', 99999]].map((line) => `${line.join(': ')}\r\n`).join('').length,
  encode: (message) => asciiJson(pairOf(message)),
  bytesOf: ({ length }) => length + Math.ceil(length / PART_LENGTH) * PART_BYTES,
  write(head, messages) {
    for (const [name, value] of PREAMBLE) head.add(name, value)
    let index = 0
    for (const message of messages) {
      for (let at = 0; at < message.length; at += PART_LENGTH) {
        const total = at === 0 ? message.length : ''
        const more = at + PART_LENGTH < message.length ? '\\' : ''
        head.add(`X-Wf-1-1-1-${++index}`, `${total}|${message.slice(at, at + PART_LENGTH)}|${more}`)
      }
    }
    head.add('X-Wf-1-Index', String(index))
  },
}

function asksForIt({ headers }: PluginRequest): boolean {
  return headers['x-firephp-version'] !== undefined || /\bFirePHP\/\d/i.test(String(headers['user-agent']))
}

/**
 * Sends a trusted request's entries in FirePHP's Wildfire headers too, if the request asks for them.
 *
 * @example
 * app.use(consoleBridge({ plugins: [firePhp()] }))
 */
export const firePhp = definePlugin(FORMAT.name, (api) =>
  api.onRequest((request) => {
    if (asksForIt(request)) sendInHeaders(api, request, FORMAT)
  }),
)
