import type { BrowserIdentity } from '../store/store.js'
import type { Tab } from './tab.js'

function originOf(url: string | undefined): string | undefined {
  return url && /^https?:\/\/[^/?#]+/.exec(url)?.[0]
}

/**
 * Whether the tab is in the browser that made the request. Before the first page has set our
 * cookie, and between origins, only the user agent and the page's origin are there to go by.
 */
export function isSameBrowser(caller: BrowserIdentity, tab: Tab): boolean {
  if (caller.browser && tab.caller.browser) return caller.browser === tab.caller.browser
  const origin = originOf(caller.page)
  return caller.agent === tab.caller.agent && origin !== undefined && origin === originOf(tab.url)
}

/** How well a tab fits a request's referrer. 2: the tab shows the referring page. 1: it may. 0: the referrer names another page. */
export function fitOf({ page }: BrowserIdentity, tab: Tab): number {
  if (page === tab.url) return 2
  const origin = originOf(page)
  const isOnlyOrigin = page === origin || page === `${origin}/`
  return page === undefined || (isOnlyOrigin && origin === originOf(tab.url)) ? 1 : 0
}

/** The tab that best fits the referrer and, among equals, was used last. */
export function likelyTab(caller: BrowserIdentity, tabs: Iterable<Tab>): Tab | undefined {
  let best: Tab | undefined
  for (const tab of tabs) {
    if (!isSameBrowser(caller, tab)) continue
    const lead = best ? fitOf(caller, tab) - fitOf(caller, best) || tab.usedAt - best.usedAt : 1
    if (lead > 0) best = tab
  }
  return best
}
