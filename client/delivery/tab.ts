// This tab's id, and when it was last used. The server gives a request that no tab claims to the
// tab that most likely caused it.
import type { ClientMessage, Count, SentMessage } from '../../protocol/wire.js'

interface Connection {
  url: string
  transport: Record<'start' | 'stop' | 'wake' | 'send', () => void>
  unconfirmed(): Count[]
}

/** What a page leaves for the next one in its tab. */
interface Handover {
  id: string
  claims: Record<string, Count[]>
}

const KEY = 'console-bridge.tab.1'
const MAX_URL_LENGTH = 4000
const REPORT_USE_MS = 200

export const tab = { claims: {} } as Handover

let usedAt = 0
let leaving = false

export const handedOver = (url: string) => tab.claims[url] ?? []

export function tabState(sent: SentMessage[]): ClientMessage {
  const url = location.href.replace(/#.*/, '').slice(0, MAX_URL_LENGTH)
  return { type: 'state', url, idle: Math.max(0, Date.now() - usedAt), leaving, sent }
}

/**
 * Takes the id and the claims that the tab's previous page left. They are removed from storage,
 * because a duplicated tab gets a copy of it and needs an id of its own.
 */
function takeOver(): void {
  // A frame has an id of its own, and counts as idle until someone uses it.
  if (window !== top) return
  usedAt = Date.now()
  try {
    Object.assign(tab, JSON.parse(sessionStorage.getItem(KEY) as string))
    sessionStorage.removeItem(KEY)
  } catch {
    // With storage blocked, each page is a new tab.
  }
}

export function watchTab(connections: Map<string, Connection>): void {
  const each = (action: keyof Connection['transport']) => {
    for (const { transport } of connections.values()) transport[action]()
  }
  const on = (type: string, listener: (event: PageTransitionEvent) => void, capture = false) =>
    addEventListener(type, listener as EventListener, { capture, passive: true })
  const use = () => {
    const isDue = Date.now() - usedAt > REPORT_USE_MS
    usedAt = Date.now()
    if (isDue) each('send')
  }

  // Set here, because server rendering imports this module too. `randomUUID` is missing on plain HTTP.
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
    const claims = Object.fromEntries([...connections.values()].map((one) => [one.url, one.unconfirmed()]))
    try {
      if (window === top) sessionStorage.setItem(KEY, JSON.stringify({ id: tab.id, claims }))
    } catch {
      // With storage blocked, the next page is a new tab.
    }
  })
  on('pageshow', ({ persisted }) => {
    if (!persisted) return
    takeOver()
    each('start')
  })
}
