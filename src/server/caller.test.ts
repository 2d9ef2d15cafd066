import { expect, test } from 'vitest'
import { callerOf } from './caller.js'
import { Redactor } from './values/redactor.js'

test.each([
  ['http://localhost:3000', 'http://localhost:3000'],
  ['http://localhost:3000/cart?token=abc', 'http://localhost:3000/cart?token=[redacted]'],
  [`https://shop.test/reset/eyJ${'a'.repeat(9)}.${'b'.repeat(9)}.c`, 'https://shop.test/reset/[redacted]'],
])('the referrer %s is kept as %s', (referer, page) => {
  expect(callerOf({ headers: { referer }, socket: {} }, new Redactor()).page).toBe(page)
})
