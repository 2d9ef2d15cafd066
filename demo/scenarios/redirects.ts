import { consoleLog } from 'console-bridge'
import { Router } from 'express'
import { simplePage } from '../html.js'

export default Router()
  .post('/buy', (_req, res) => {
    consoleLog('hop 1: order saved')
    res.redirect(303, '/pay')
  })
  .get('/pay', (_req, res) => {
    consoleLog('hop 2: paid')
    res.redirect('/thanks')
  })
  .get('/thanks', (_req, res) => {
    consoleLog('hop 3: thanks')
    res.send(simplePage('Thank you'))
  })
