import { expect, test } from 'vitest'
import { Redactor } from '../redact/redactor.js'
import { identityOf } from './browser.js'

test.each([
  ['http://localhost:3000', 'http://localhost:3000'],
  ['http://localhost:3000/cart?token=abc', 'http://localhost:3000/cart?token=[redacted]'],
  [`https://shop.test/reset/eyJ${'a'.repeat(9)}.${'b'.repeat(9)}.c`, 'https://shop.test/reset/[redacted]'],
])('the referrer %s is kept as %s', (referer, page) => {
  expect(identityOf({ headers: { referer } }, new Redactor()).page).toBe(page)
})
