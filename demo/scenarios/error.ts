import { consoleLog } from 'console-bridge'
import { Router } from 'express'

function charge(amount: number) {
  const cause = new RangeError(`${amount} is over the limit`)
  throw new Error('Payment declined', { cause })
}

export default Router().post('/checkout', (_req, res) => {
  consoleLog('charging', { amount: 420 })
  charge(420)
  res.json({ paid: true })
})
