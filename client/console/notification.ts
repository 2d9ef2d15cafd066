import type { Batch } from '../../protocol/wire.js'
import { titleOf, valuesOf } from './history.js'
import { notice } from './native-console.js'
import { format } from './report.js'

const MAX_BODY_LENGTH = 200

let hasExplained = false

function explain(): void {
  hasExplained = true
  const cure = !isSecureContext
    ? 'they need HTTPS or localhost'
    : 'Notification' in window
      ? 'allow them in the site settings, beside the address bar'
      : 'this browser has none'
  notice(`notify is on, but this page has no permission to show notifications: ${cure}.`)
}

/** Asks the person to allow notifications, and says what to do if they are not allowed. */
export async function askToNotify(): Promise<void> {
  if ((await globalThis.Notification?.requestPermission()) !== 'granted') explain()
}

/** Shows a failed request on the desktop. */
export function notifyOf(batch: Batch, base: string): void {
  const error = batch.entries.find((entry) => entry.m === 'error')
  const [line = ''] = error ? format(valuesOf(error, base)).split('\n') : []
  try {
    if (Notification.permission === 'granted') {
      // With one tag, a run of errors replaces its notification and does not fill the screen.
      const options = { body: line.slice(0, MAX_BODY_LENGTH), tag: 'console-bridge' }
      new Notification(titleOf(batch), options).onclick = () => focus()
    } else if (!hasExplained) explain()
  } catch {
    // Phones let only a service worker notify, and the entries must still print.
  }
}
