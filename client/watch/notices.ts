// What the page says of its connection, and of what the reader has not seen.
import { notice } from '../console/native-console.js'
import { byId, setText } from './elements/dom.js'
import { counted } from './model/words.js'
import type { Loss } from './stream.js'

type State = Loss | 'live'

const STATES: Record<State, [label: string, explanation: string]> = {
  live: ['Live', ''],
  lost: [
    'Disconnected',
    'The server is out of reach. This page keeps trying, and catches up when it is back.',
  ],
  refused: [
    'Disconnected',
    'The server no longer lets this browser watch. Your sign-in may have ended, or the bridge is off.',
  ],
  outdated: ['Stopped', 'The server runs another version of console-bridge now. Reload the page to go on.'],
}

export function showConnection(state: State): void {
  const [label, explanation] = STATES[state]
  byId('connection').dataset.state = state
  setText(byId('connection'), label)
  setText(byId('trouble-text'), explanation)
  byId('trouble').hidden = !explanation
  byId('reload').hidden = state === 'lost'
  if (state === 'outdated') notice('the server runs another version now. Reload the page to see its logs.')
}

export function showMissed(text: string): void {
  setText(byId('missed-text'), `Entries were missed: ${text}.`)
  byId('missed').hidden = false
  notice(text)
}

const TITLE = document.title
let unseenErrors = 0

/** The tab's title counts the errors that came while nobody looked. */
export function countErrors(count: number): void {
  if (count === 0 || !document.hidden) return
  unseenErrors += count
  document.title = `${counted(unseenErrors, 'error')} · ${TITLE}`
}

export function setUpNotices(): void {
  document.addEventListener('visibilitychange', () => {
    unseenErrors = 0
    document.title = TITLE
  })
  byId('reload').onclick = () => location.reload()
  byId('dismiss').onclick = () => {
    byId('missed').hidden = true
    byId('filter').focus()
  }
}
