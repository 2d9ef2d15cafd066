// The app whose files and lines the source-link and error specs look for.
import { consoleLog } from '../../../middleware/index.js'

class PaymentError extends Error {
  code = 'E_DECLINED'
}

function charge() {
  const cause = Object.assign(new RangeError('over the limit'), { limit: 100 })
  return new PaymentError('declined', { cause })
}

export const actions = {
  log: () => consoleLog('TAG-cart', 'three items'),
  table: () => consoleLog.table([1]),
  declined: () => consoleLog.error(charge()),
  several: () => consoleLog.error(new AggregateError([new TypeError('first'), charge()], 'both failed')),
  circular() {
    const error = new Error('outer')
    error.cause = new Error('inner', { cause: error })
    consoleLog.error(error)
  },
  thrown() {
    // The top frames are Node's own.
    new URL('no address')
  },
}
