// Who this tab is, and how likely it is to have caused a request that no tab can see.
import type { ClientMessage, Count } from '../protocol/wire.js'

interface Connection {
  url: string
  channel: { start(): void; stop(): void; wake(): void; send(): void }
  unconfirmed(): Count[]
}

/** What a page leaves for the next one in its tab. */
interface Handover {
  id: string
  claims: Record<string, Count[]>
}

const KEY = 'console-bridge.tab.1'
const MAX_URL_LENGTH = 4000
const USE_MS = 200

export const tab = { claims: {} } as Handover

let usedAt = 0
let leaving = false

export const handedOver = (url: string) => tab.claims[url] ?? []

export function tabState(): ClientMessage {
  const url = location.href.replace(/#.*/, '').slice(0, MAX_URL_LENGTH)
  // A frame counts as used long ago, until it is.
  return { type: 'state', url, idle: Math.max(0, Date.now() - usedAt), leaving }
}

/** The handover is there only between two pages, so a duplicated tab gets an id of its own. */
function takeOver(): void {
  if (window !== top) return
  usedAt = Date.now()
  try {
    Object.assign(tab, JSON.parse(sessionStorage.getItem(KEY) as string))
    sessionStorage.removeItem(KEY)
  } catch {
    // With storage blocked, each page is a new tab.
  }
}

export function watchTab(links: Map<string, Connection>): void {
  const each = (action: keyof Connection['channel']) => {
    for (const link of links.values()) link.channel[action]()
  }
  const on = (type: string, listener: (event: PageTransitionEvent) => void, capture = false) =>
    addEventListener(type, listener as EventListener, { capture, passive: true })
  const use = () => {
    const isNews = Date.now() - usedAt > USE_MS
    usedAt = Date.now()
    if (isNews) each('send')
  }

  // Not at import, which server rendering does too. `randomUUID` is missing on plain HTTP.
  tab.id = crypto.getRandomValues(new Uint32Array(4)).join('-')
  takeOver()
  on('pointerdown', use, true)
  on('keydown', use, true)
  const comeBack = () => {
    if (document.hidden) return
    use()
    each('wake')
  }
  on('focus', comeBack)
  on('visibilitychange', comeBack)
  on('beforeunload', () => {
    leaving = true
    each('send')
    leaving = false
  })
  on('pagehide', () => {
    // An open socket would keep the page out of the back/forward cache.
    each('stop')
    const claims = Object.fromEntries([...links.values()].map((link) => [link.url, link.unconfirmed()]))
    try {
      if (window === top) sessionStorage.setItem(KEY, JSON.stringify({ id: tab.id, claims }))
    } catch {
      // As above.
    }
  })
  on('pageshow', ({ persisted }) => {
    if (!persisted) return
    takeOver()
    each('start')
  })
}
