// The entry that ends a trace: a file's source, with how often each line ran.
import { isRecord } from '../../../protocol/options.js'
import { TRACE_TAG } from '../../../protocol/probes.js'
import type { Entry } from '../../../protocol/wire.js'
import { valuesOf } from '../../console/history.js'
import { el } from '../elements/dom.js'
import { BASE } from '../model/base.js'
import { type CodeLine, codeView } from './code.js'
import { sourceFigure } from './source.js'

/** A row of the listing that the server wrote for consoles: `3× 14 | code`. */
function readRow(row: string): CodeLine {
  const [, ran, skipped, number, text = ''] = /^ *(?:(\d+)× |(·) )? *(\d+) \| ?(.*)$/s.exec(row) ?? []
  if (number === undefined) return { number, text: row.trim() }
  return { number: Number(number), text, count: ran ? Number(ran) : skipped ? 0 : undefined }
}

/** `undefined` for any other entry, such as one that the app itself has tagged `trace`. */
export function traceView(entry: Entry): { title: HTMLElement; figure: HTMLElement } | undefined {
  if (entry.t !== TRACE_TAG) return undefined
  const [traced, listing, ...rest] = valuesOf(entry, BASE)
  if (!isRecord(traced) || typeof traced.file !== 'string' || !isRecord(traced.lines)) return undefined
  if (typeof listing !== 'string' || rest.length > 0) return undefined
  const figure = sourceFigure(traced.file)
  // The listing is the code that ran. The file on disk may have been edited since.
  figure.append(codeView(traced.file, listing.split('\n').filter(Boolean).map(readRow)))
  return { title: el('span', 'message', 'The lines that ran'), figure }
}
