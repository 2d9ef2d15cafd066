import { Router } from 'express'
import { pino } from 'pino'

// The app has consoleBridge({ capture: { pino: true } }).
const logger = pino().child({ service: 'shipping' })

export default Router().get('/shipping', (_req, res) => {
  logger.info({ parcel: 'P-17' }, 'label printed')
  logger.warn('the courier is late')
  res.json({ parcel: 'P-17' })
})
