import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router().get('/export', (_req, res) => {
  const rows = Array.from({ length: 1000 }, (_, id) => ({
    id,
    review: `Review ${id}: ${'Lovely tea. '.repeat(100)}`,
  }))
  consoleLog('1.2 MB of reviews', rows)
  res.json({ exported: rows.length })
})
