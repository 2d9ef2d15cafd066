import { expect, test } from 'vitest'
import { splitExpressions } from './expressions.js'

test.each([
  [[]],
  [['total', 'items.length']],
  [['add(a, b)', '[1, 2]', '{ a, b }']],
  [["'a, \\'b'", '"c, (d"', '`e, f`']],
  [["name.replace(/[/'(]/g, '')", '/a,b/.test(name)', 'id']],
  [['a / b', 'c / d']],
])('splits %j', (expressions) => {
  expect(splitExpressions(expressions.join(', '))).toEqual(expressions)
})

test('drops stray commas and spaces, and leaves a mistake whole for the server to name', () => {
  expect(splitExpressions('\u00a0a,, b ,')).toEqual(['a', 'b'])
  expect(splitExpressions('add(a, b')).toEqual(['add(a, b'])
})
