import { expect, test, vi } from 'vitest'
import { useHook } from '../scope/state.js'
import { patchMethod } from './patch.js'

class Greeter {
  name = 'a'
  greet(end) {
    return this.name + end
  }
}
const wrap = (target, mark) =>
  patchMethod(target, 'greet', (original, self, args) => mark + original.apply(self, args))

test('undoing leaves no own property where the method was inherited', () => {
  const target = new Greeter()
  const undo = wrap(target, '1')
  expect(target.greet('!')).toBe('1a!')
  undo()
  expect(Object.keys(target)).toEqual(['name'])
})

test("undoing keeps someone else's later wrapper", () => {
  const target = new Greeter()
  const undo = wrap(target, '1')
  wrap(target, '2')
  undo()
  expect(target.greet('!')).toBe('2a!')
})

test('a hook is installed once, and undone when its last user lets go', () => {
  const undo = vi.fn()
  const install = vi.fn(() => undo)
  const [first, second] = [useHook('test', install), useHook('test', install)]
  first()
  first()
  expect(undo).not.toHaveBeenCalled()
  second()
  expect([install.mock.calls.length, undo.mock.calls.length]).toEqual([1, 1])
})
