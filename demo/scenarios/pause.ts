import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router().post('/gift', async (_req, res) => {
  const parcel = { paper: 'plain', items: ['Oolong'] }
  consoleLog.watch(parcel, 'paper')
  parcel.paper = 'gold'
  await consoleLog.pause()
  res.json(parcel)
})
