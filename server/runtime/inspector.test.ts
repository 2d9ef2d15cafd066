import { expect, test } from 'vitest'
import { inspector } from './inspector.js'

test('one kept session takes an object in and gives one out', () => {
  const target = {}
  expect(inspector().internal(new Proxy(target, {}), '[[Target]]')).toBe(target)
  expect(inspector().internal(Promise.resolve(5n), '[[PromiseResult]]')).toBe(5n)
  expect(inspector().internal(target, '[[Target]]')).toBeUndefined()
  expect(inspector()).toBe(inspector())
})

test("a method's error is thrown", () => {
  expect(() => inspector().post('Runtime.nothing')).toThrow(/wasn't found/)
})
