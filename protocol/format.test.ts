import { format } from 'node:util'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseFormat } from './format.js'

test('pairs specifiers with arguments as Node does', () => {
  const unit = fc.constantFrom(...'%%%sdifjoOcx ')
  const values = fc.array(fc.integer(), { minLength: 1, maxLength: 4 })
  const agrees = (template, args) => {
    const { parts, rest } = parseFormat([template, ...args])
    const text = parts.map((part) => (typeof part === 'string' ? part : format(part.specifier, part.value)))
    expect([text.join(''), ...rest].join(' ')).toBe(format(template, ...args))
  }
  fc.assert(fc.property(fc.string({ unit }), values, agrees), { seed: 1, numRuns: 500 })
})

test('leaves the arguments from the limit on', () => {
  const { parts, rest } = parseFormat(['%s%d', 'a', 2], 2)
  expect(parts.filter(Boolean)).toEqual([{ specifier: '%s', value: 'a', index: 1 }, '%d'])
  expect(rest).toEqual([2])
})
