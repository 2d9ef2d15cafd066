// The watch page's script. It only reads the stream and claims nothing, so each tab keeps its own requests.
import type { WatchMessage } from '../../protocol/watch.js'
import { printGrouped, printPending, setUpConsole } from './console.js'
import { byId } from './elements/dom.js'
import { Requests } from './model/requests.js'
import { server } from './model/server.js'
import { countErrors, setUpNotices, showConnection, showMissed } from './notices.js'
import { Page } from './page.js'
import { follow } from './stream.js'

const requests = new Requests()
const page = new Page(requests)

function onMessage(message: WatchMessage, size: number): void {
  switch (message.type) {
    case 'hello':
      requests.isReplaying = true
      server.hasProbes = message.hasProbes === true
      byId('collects').hidden = !message.collectsUntrusted
      showConnection('live')
      break
    case 'live':
      requests.isReplaying = false
      break
    case 'batch': {
      const fresh = requests.take(message.batch, message.untrusted === true, size)
      printGrouped(message.batch, fresh)
      countErrors(fresh.filter((entry) => entry.m === 'error').length)
      break
    }
    case 'missed':
      printPending()
      showMissed(message.text)
      break
    default:
      message satisfies never
  }
  page.drawSoon()
}

setUpConsole(document.querySelector<HTMLScriptElement>('script[nonce]')?.nonce)
setUpNotices()
void follow({
  onMessage,
  onLoss(why) {
    requests.isReplaying = false
    printPending()
    showConnection(why)
    page.drawSoon()
  },
})
