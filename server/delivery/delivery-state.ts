import type { DeliveryState } from '../store/store.js'

/** What can happen to a response, as far as it bears on how entries reach a tab. */
export type DeliveryEvent =
  /** The headers redirect the browser. */
  | 'redirected'
  /** The headers announce the request, and the body ends with them or has a known length. */
  | 'head-sized'
  /** The headers announce the request, and the body may take any time. */
  | 'head-open'
  /** No tab will read an announcement: it came too late, did not fit, or the browser hides it. */
  | 'head-hidden'
  /** The page's script, which carries the entries, has been written. */
  | 'script-written'
  /** Entries have waited for the response as long as they may. */
  | 'held-too-long'
  | 'finished'
  /** The connection closed before the response had ended. */
  | 'aborted'

/** Whether the response has yet to end. */
export const isUnderWay = (state: DeliveryState) => holdsEntries(state) || state === 'preview'

/** Whether entries wait for the response, which alone knows the right tab. */
export const holdsEntries = (state: DeliveryState) =>
  state === 'waiting' || state === 'loading' || state === 'streaming'

export function next(state: DeliveryState, event: DeliveryEvent): DeliveryState {
  if (state === 'none') return state
  switch (event) {
    case 'redirected':
      return 'hop'
    case 'script-written':
      return 'page'
    case 'head-hidden':
      return 'unseen'
    // Once entries have gone to the most likely tab, the rest must follow them.
    case 'head-sized':
      return state === 'unseen' ? state : 'header'
    case 'head-open':
      return state === 'unseen' ? state : 'streaming'
    case 'held-too-long':
      if (!holdsEntries(state)) return state
      return state === 'loading' ? 'preview' : 'unseen'
    case 'finished':
      return isUnderWay(state) ? 'header' : state
    // A tab learns of a response only when its body has ended.
    case 'aborted':
      return isUnderWay(state) || state === 'header' ? 'unseen' : state
  }
}
