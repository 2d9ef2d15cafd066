import { DEFAULT_PATH, type Envelope } from '../protocol/wire.js'
import { commands } from './commands.js'
import { evaluate } from './eval.js'
import { Link } from './link.js'
import { envelopeOf, observe, pageTiming, trustIn } from './responses.js'
import { allowScripts } from './source-links.js'
import { watchTab } from './tab.js'

export interface Attachment {
  /** Where a bridge's routes are. */
  url?: string | undefined
  /** What the server put in this page. */
  page?: Envelope
  nonce?: string | undefined
}

/** Lets a second copy of the client hand over to the first, so that nothing prints twice. */
const ATTACH = Symbol.for('console-bridge.attach')

const links = new Map<string, Link>()
/** The bridges that a page from some other server has named. */
const named: Link[] = []

/** A server is often called by both of its names, and keeps only one connection to a tab. */
const keyOf = (url: string) => url.replace('127.0.0.1', 'localhost')

function linkTo(url: string, pollsFirst?: boolean): Link {
  const link = links.get(keyOf(url)) ?? new Link(url, pollsFirst)
  links.set(keyOf(url), link)
  return link
}

function linkFor({ origin, hostname }: URL | Location, base = DEFAULT_PATH): Link | undefined {
  const known = links.get(keyOf(origin + base))
  // Any server can write our header, but only the developer's own may print here.
  if (known || hostname !== location.hostname) return known
  // A front end's dev server may pass on the API's routes and not ours, or ours under a prefix.
  return (origin === location.origin && named.find(({ url }) => url.endsWith(base))) || linkTo(origin + base)
}

function add({ url, page, nonce }: Attachment): void {
  const timing = pageTiming()
  const header = timing && envelopeOf(timing)
  const hasPolicy = header?.policy || document.querySelector('meta[http-equiv=content-security-policy i]')
  // A page's own script proves, by running, that inline ones may.
  if (page || nonce || !hasPolicy) allowScripts(nonce)
  if (page) {
    // After a 304 the body is an earlier request's, and only the header is this one's.
    // With no header the sizes tell. Firefox on plain HTTP hides it and gives a 304 the whole size.
    const isOld = header
      ? header.ids.at(-1)?.[0] !== page.ids.at(-1)?.[0]
      : timing &&
        !(timing.serverTiming && timing.encodedBodySize > 0 && timing.transferSize > timing.encodedBodySize)
    const trust = isOld || (timing && trustIn(timing) === 'none') ? 'none' : 'full'
    linkTo(location.origin + (page.base ?? DEFAULT_PATH)).receive(page, location.href, trust)
  } else {
    const link = linkTo(url ?? location.origin + (header?.base ?? DEFAULT_PATH), true)
    if (!header) named.push(link)
  }
}

function start(attachment: Attachment): void {
  // The first link is to the page's own server, or to the first that it named.
  const all = Object.assign(commands, {
    eval: (code: string) => evaluate(code, ([...links.values()][0] as Link).url),
  })
  const value = Object.defineProperty(all, ATTACH, { value: add })
  Object.defineProperty(window, 'consoleBridge', { value, writable: true, configurable: true })
  watchTab(links)
  add(attachment)
  observe((envelope, url, trust) => linkFor(new URL(url), envelope.base)?.receive(envelope, url, trust))
}

/** Starts the client, or tells the one that runs already of another server. */
export function attach(attachment: Attachment): void {
  const running = (window as { consoleBridge?: { [ATTACH]?: typeof add } }).consoleBridge?.[ATTACH]
  ;(running ?? start)(attachment)
}
