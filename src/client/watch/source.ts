// The server's source lines: those that come with an error, and those around any entry on request.
import { type Excerpt, parseSite } from '../../protocol/wire.js'
import { placeOf } from '../history.js'
import { sourceUrl } from '../source-links.js'
import { BASE } from './base.js'
import { button, type Child, el } from './dom.js'
import { shorten } from './words.js'

const RADIUS = 4
const MAX_WIDTH = 200

function codeView(lines: { number: string; text: string; isMarked: boolean }[]): HTMLElement {
  const views = lines.map(({ number, text, isMarked }) =>
    el(isMarked ? 'mark' : 'span', '', el('span', 'gutter', number), `${text}\n`),
  )
  return el('pre', '', el('code', '', ...views))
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
    const [, mark, number = '', text = line] = /^([> ]) +(\d+) \| ?(.*)$/s.exec(line) ?? []
    return { number, text, isMarked: mark === '>' }
  })
  const caption = el('figcaption', '', el('span', '', placeOf(site)), editorLink(editor))
  return el('figure', 'source', caption, code && codeView(lines))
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
    lines.map((text, at) => ({
      number: `${first + at}`,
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
    figure = figure ? undefined : el('figure', 'source', el('figcaption', '', place))
    control.ariaExpanded = String(figure !== undefined)
    if (figure) row.appendChild(figure).append(await linesAround(site))
  })
  control.title = place
  control.ariaExpanded = 'false'
  return control
}
