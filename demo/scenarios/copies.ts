import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router().get('/wishlist', (_req, res) => {
  const wishlist = ['Sencha']
  consoleLog('before', wishlist)
  wishlist.push('Teapot')
  consoleLog('after', wishlist)

  const ids = Array.from({ length: 5000 }, (_, id) => id)
  consoleLog('past a limit', ids)
  consoleLog('masked', { user: 7, password: 'oolong' })
  res.json(wishlist)
})
