import type { Level } from '../../protocol/wire.js'
import { copyText } from './clipboard.js'
import { evaluate, probeCommands } from './eval.js'
import { history, valuesOf } from './history.js'
import { askToNotify } from './notification.js'
import { reportOf } from './report.js'
import { change, type Settings, settings } from './settings.js'

const HELP = `consoleBridge
.filter('db,-sql')  show only some tags, or hide some; filter() shows all
.level('warn')      hide entries below debug, info, warn or error
.view('time')       keep the order of logging; view('tag') groups by tag
.mute() .unmute()   stop and start printing
.sound(true)        beep on a server error
.notify(true)       notify of a server error while this tab is hidden
.copy()             copy what last printed as text
.open()             open the last error in your editor
.eval(code)         run code in the server
.last               the last request, with its values
.logpoint('cart.ts:14', 'total')  log expressions at a line
.watch('cart.ts:6', 'total')      log each change of a variable
.trace('cart.ts')   show the calls into a file, and the lines that ran
.probes() .removeProbe(id)        list them; remove one, or all
.frame(code) .resume()            evaluate at a pause or the last error; go on`

/** Each command that changes a setting returns them all. */
const commands = {
  filter: (tags = '') => change('filter', tags),
  level: (level: Level = 'debug') => change('level', level),
  view: (view: Settings['view'] = 'tag') => change('view', view),
  mute: () => change('muted', true),
  unmute: () => change('muted', false),
  sound: (on = true) => change('sound', on),

  notify(on = true): Settings {
    const changed = change('notify', on)
    if (on) void askToNotify()
    return changed
  },

  copy(): string {
    if (!history.printed) return 'No request has logged yet.'
    const text = reportOf(history.printed.batch, history.printed.base)
    void copyText(text)
    return text
  },

  open(): string {
    const url = history.error?.editor
    if (!url) return 'No error has come from your own code yet.'
    window.open(url, /^https?:/.test(url) ? '_blank' : '_self')
    return url
  },

  get last() {
    if (!history.logged) return undefined
    const { batch, base } = history.logged
    const { method, url, status, ms } = batch
    const entries = batch.entries.map((entry) => ({
      method: entry.m ?? 'log',
      tag: entry.t,
      values: valuesOf(entry, base),
      site: entry.s,
      ...(entry.l && {
        frames: entry.l.map((frame) => ({
          name: frame.name,
          site: frame.s,
          variables: valuesOf(frame, base)[0],
        })),
      }),
    }))
    return { method, url, status, ms, entries }
  },

  help(): void {
    console.info(`${HELP}\n`, settings())
  },
}

/** Defines `window.consoleBridge`, and returns it. `base` gives the URL of the bridge that runs code. */
export function installCommands(base: () => string): object {
  const value = Object.assign(commands, probeCommands(base), {
    eval: (code: string) => evaluate(code, base()),
  })
  Object.defineProperty(window, 'consoleBridge', { value, writable: true, configurable: true })
  return value
}
