// The server's source lines: those that come with an error, and those around any entry on request.
import { type Excerpt, parseSite } from '../../../protocol/wire.js'
import { placeOf } from '../../console/history.js'
import { sourceUrl } from '../../console/source-links.js'
import { button, type Child, el } from '../elements/dom.js'
import { BASE } from '../model/base.js'
import { server } from '../model/server.js'
import { shorten } from '../model/words.js'
import { codeView } from './code.js'

const RADIUS = 4
const MAX_WIDTH = 200

/** The frame around a listing. */
export function sourceFigure(title: string, link?: Child): HTMLElement {
  const hint = server.hasProbes && el('span', 'faint hint', 'Click a line to set a logpoint')
  return el('figure', 'source', el('figcaption', '', el('span', '', title), hint, link))
}

function editorLink(url: string): Child {
  // Threat: a record in a shared store names a URL that runs code in this page.
  if (!/^[a-z][\w+.-]*:/i.test(url) || /^(?:javascript|data|blob):/i.test(url)) return undefined
  const link = Object.assign(el('a', '', 'Open in editor'), { href: url, rel: 'noreferrer' })
  if (/^https?:/i.test(url)) link.target = '_blank'
  return link
}

export function excerptView({ site, code, editor }: Excerpt): HTMLElement {
  const lines = code.split('\n').map((line) => {
    const [, mark, number, text = line] = /^([> ]) +(\d+) \| ?(.*)$/s.exec(line) ?? []
    return { number: number ? Number(number) : undefined, text, isMarked: mark === '>' }
  })
  const figure = sourceFigure(placeOf(site), editorLink(editor))
  if (code) figure.append(codeView(parseSite(site).file, lines))
  return figure
}

async function linesAround(site: string): Promise<HTMLElement> {
  const { file, line } = parseSite(site)
  const response = await fetch(sourceUrl(BASE, file), { redirect: 'manual' }).catch(() => undefined)
  const isSource = response?.ok && response.headers.get('content-type')?.startsWith('text/plain')
  const source = isSource ? await response?.text().catch(() => undefined) : undefined
  if (source === undefined) {
    const why = response ? 'The server does not hand out this file.' : 'The server is out of reach.'
    return el('p', 'faint', why)
  }
  const first = Math.max(1, line - RADIUS)
  const lines = source.split(/\r?\n/).slice(first - 1, line + RADIUS)
  return codeView(
    file,
    lines.map((text, at) => ({
      number: first + at,
      text: shorten(text, MAX_WIDTH),
      isMarked: first + at === line,
    })),
  )
}

/** `cart.ts:42`, which shows and hides the lines around it at the end of `row`. */
export function siteButton(site: string, row: HTMLElement): HTMLElement {
  const place = placeOf(site)
  let figure: HTMLElement | undefined
  const control = button('link site', place.replace(/^.*[\\/]/, ''), async () => {
    figure?.remove()
    figure = figure ? undefined : sourceFigure(place)
    control.ariaExpanded = String(figure !== undefined)
    if (figure) row.appendChild(figure).append(await linesAround(site))
  })
  control.title = place
  control.ariaExpanded = 'false'
  return control
}
