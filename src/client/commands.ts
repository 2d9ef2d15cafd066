import type { Level } from '../protocol/wire.js'
import { history, valuesOf } from './history.js'
import { reportOf } from './report.js'
import { change, type Settings, settings } from './settings.js'

const HELP = `consoleBridge
.filter('db,-sql')  show only some tags, or hide some; filter() shows all
.level('warn')      hide entries below debug, info, warn or error
.view('time')       keep the order of logging; view('tag') groups by tag
.mute() .unmute()   stop and start printing
.sound(true)        beep on a server error
.copy()             copy the last request as text
.open()             open the last error in your editor
.eval(code)         run code in the server
.last               the last request, with its values`

/** `window.consoleBridge`. Each command that changes a setting returns them all. */
export const commands = {
  filter: (tags = '') => change('filter', tags),
  level: (level: Level = 'debug') => change('level', level),
  view: (view: Settings['view'] = 'tag') => change('view', view),
  mute: () => change('muted', true),
  unmute: () => change('muted', false),
  sound: (on = true) => change('sound', on),

  copy(): string {
    if (!history.batch) return 'No request has logged yet.'
    const text = reportOf(history.batch, history.base)
    const fill = (event: ClipboardEvent) => {
      event.clipboardData?.setData('text/plain', text)
      event.preventDefault()
      event.stopImmediatePropagation()
    }
    // `navigator.clipboard` refuses while DevTools has the focus, and is missing on plain HTTP.
    addEventListener('copy', fill, true)
    if (!document.execCommand('copy')) navigator.clipboard?.writeText(text).catch(() => {})
    removeEventListener('copy', fill, true)
    return text
  },

  open(): string {
    const url = history.error?.editor
    if (!url) return 'No error has come from your own code yet.'
    window.open(url, /^https?:/.test(url) ? '_blank' : '_self')
    return url
  },

  get last() {
    if (!history.batch) return undefined
    const { method, url, status, ms } = history.batch
    const entries = history.batch.entries.map((entry) => ({
      method: entry.m ?? 'log',
      tag: entry.t,
      values: valuesOf(entry, history.base),
      site: entry.s,
    }))
    return { method, url, status, ms, entries }
  },

  help(): void {
    console.info(`${HELP}\n`, settings())
  },
}
