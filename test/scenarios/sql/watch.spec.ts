import { DatabaseSync } from 'node:sqlite'
import { expect } from '../../../e2e/support/test.js'
import { test } from '../../../e2e/watch-app.js'

test("the watch page's timeline counts a query's rows, over all its runs", async ({ page, watch }) => {
  const db = new DatabaseSync(':memory:')
  const { app, call } = await watch({ capture: { sql: true } })
  app.get('/cart', (_req, res) => {
    db.exec('create table items (id)')
    for (const id of [1, 2, 3]) db.prepare('insert into items values (?), (0)').run(id)
    res.send('ok')
  })
  await call('/cart')
  await expect(page.getByRole('table', { name: 'Timeline' }).getByRole('rowheader')).toHaveText([
    'request/cart',
    'querycreate table items (id)',
    'query6 rows3 × insert into items values (?), (0)',
  ])
})
