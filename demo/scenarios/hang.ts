import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router().get('/supplier', async () => {
  consoleLog('waiting for the supplier')
  await new Promise(() => {})
})
