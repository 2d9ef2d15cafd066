// The watch page's script. It only reads the stream and claims nothing, so each tab keeps its own requests.
import type { WatchMessage } from '../../protocol/watch.js'
import { openConsole, printFresh, printGathered } from './console.js'
import { byId } from './dom.js'
import { noteErrors, showConnection, showMissed, wireNotices } from './notices.js'
import { Page } from './page.js'
import { Requests } from './requests.js'
import { follow } from './stream.js'

const requests = new Requests()
const page = new Page(requests)

function hear(message: WatchMessage, size: number): void {
  switch (message.type) {
    case 'hello':
      requests.isReplaying = true
      byId('collects').hidden = !message.collectsUntrusted
      showConnection('live')
      break
    case 'live':
      requests.isReplaying = false
      break
    case 'batch': {
      const fresh = requests.take(message.batch, message.untrusted === true, size)
      printFresh(message.batch, fresh)
      noteErrors(fresh.filter((entry) => entry.m === 'error').length)
      break
    }
    case 'missed':
      printGathered()
      showMissed(message.text)
      break
    default:
      message satisfies never
  }
  page.drawSoon()
}

openConsole(document.querySelector<HTMLScriptElement>('script[nonce]')?.nonce)
wireNotices()
void follow({
  hear,
  lose(why) {
    requests.isReplaying = false
    printGathered()
    showConnection(why)
    page.drawSoon()
  },
})
