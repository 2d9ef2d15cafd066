import { DEFAULT_PATH, type Envelope } from '../protocol/wire.js'
import { installCommands } from './console/commands.js'
import { allowScripts } from './console/source-links.js'
import { watchSockets } from './delivery/app-sockets.js'
import { BridgeConnection } from './delivery/bridge-connection.js'
import { forbidWorkers } from './delivery/quiet-probe.js'
import { envelopeOf, observe, pageTiming, trustIn } from './delivery/responses.js'
import { watchTab } from './delivery/tab.js'

export interface Attachment {
  /** Where a bridge's routes are. */
  url?: string | undefined
  /** What the server put in this page. */
  page?: Envelope
  nonce?: string | undefined
}

/** Lets a second copy of the client hand over to the first, so that nothing prints twice. */
const ATTACH = Symbol.for('console-bridge.attach')

const connections = new Map<string, BridgeConnection>()
/** Bridges that `connect()` or a script tag named, in a page that no bridge served. */
const named: BridgeConnection[] = []

/** `localhost` and `127.0.0.1` are one server, which keeps only one connection to each tab. */
const keyOf = (url: string) => url.replace('127.0.0.1', 'localhost')

function connectionTo(url: string, pollsFirst?: boolean): BridgeConnection {
  const connection = connections.get(keyOf(url)) ?? new BridgeConnection(url, pollsFirst)
  connections.set(keyOf(url), connection)
  return connection
}

/** The connection for a response from this URL, with this envelope. None if it may not print here. */
function connectionFor(
  { origin, hostname }: URL | Location,
  { base = DEFAULT_PATH, poll }: Envelope,
): BridgeConnection | undefined {
  const known = connections.get(keyOf(origin + base))
  // Any server can write our header, but only the developer's own may print here.
  if (known || hostname !== location.hostname) return known
  // A front end's dev server may pass on the API's routes and not ours, or ours under a prefix.
  return (
    (origin === location.origin && named.find(({ url }) => url.endsWith(base))) ||
    connectionTo(origin + base, poll)
  )
}

function add({ url, page, nonce }: Attachment): void {
  const timing = pageTiming()
  const header = timing && envelopeOf(timing)
  const hasPolicy = header?.policy || document.querySelector('meta[http-equiv=content-security-policy i]')
  if (hasPolicy) forbidWorkers()
  // A page's own script proves, by running, that inline ones may.
  if (page || nonce || !hasPolicy) allowScripts(nonce)
  if (page) {
    // A page from the cache holds an earlier request's entries. After a 304 the header has another id
    // than the body. With no header, only a transfer larger than the body shows that the body is new,
    // and only where `serverTiming` exists: Firefox on plain HTTP lacks it, and gives a 304 the whole size.
    const isCached = header
      ? header.ids.at(-1)?.[0] !== page.ids.at(-1)?.[0]
      : timing &&
        !(timing.serverTiming && timing.encodedBodySize > 0 && timing.transferSize > timing.encodedBodySize)
    const trust = isCached || (timing && trustIn(timing) === 'none') ? 'none' : 'full'
    connectionTo(location.origin + (page.base ?? DEFAULT_PATH), page.poll).receive(
      page,
      location.href,
      trust,
      timing,
    )
  } else {
    const connection = connectionTo(url ?? location.origin + (header?.base ?? DEFAULT_PATH), true)
    if (!header) named.push(connection)
  }
}

function start(attachment: Attachment): void {
  // The first connection is to the page's own server, or to the first that it named.
  const commands = installCommands(() => ([...connections.values()][0] as BridgeConnection).url)
  Object.defineProperty(commands, ATTACH, { value: add })
  watchTab(connections)
  watchSockets((mark) => {
    for (const connection of connections.values()) connection.noteSent(mark)
  })
  add(attachment)
  observe((envelope, timing) =>
    connectionFor(new URL(timing.name), envelope)?.receive(envelope, timing.name, trustIn(timing), timing),
  )
}

/** Starts the client, or tells the one that runs already of another server. */
export function attach(attachment: Attachment): void {
  const running = (window as { consoleBridge?: { [ATTACH]?: typeof add } }).consoleBridge?.[ATTACH]
  ;(running ?? start)(attachment)
}
