// Copies of the built-ins whose contents the language keeps to itself: promises, iterators, weak collections.
import { types } from '../runtime/node.js'
import { MASK_OVERLAP } from './budget.js'
import { peek } from './peek.js'
import { copyItems } from './properties.js'
import { isSafeToInspect, ownerOf } from './reflect.js'
import type { Fields, Walker } from './walker.js'

/** Adds to `copy` what Node shows of such an object. Does nothing for any other. */
export function copyHiddenState(walker: Walker, object: object, copy: Fields, depth: number): void {
  // All of these have a tag and few other classes do, which spares most instances the checks below.
  if (!ownerOf(object, Symbol.toStringTag)) return
  if (types.isWeakMap(object) || types.isWeakSet(object)) {
    copy.items = walker.text('<items unknown>')
  } else if (Object.getPrototypeOf(object) === WeakRef.prototype) {
    copy.target = walker.value(WeakRef.prototype.deref.call(object), depth + 1)
  } else if (types.isPromise(object) && isSafeToInspect(object)) {
    const { state = 'fulfilled', values } = open(walker, object)
    if (state === 'fulfilled' && values.length === 0) return
    copy.state = walker.text(state)
    if (state !== 'pending')
      copy[state === 'rejected' ? 'reason' : 'value'] = walker.value(values[0], depth + 1)
  } else if ((types.isMapIterator(object) || types.isSetIterator(object)) && isSafeToInspect(object)) {
    const { values, outline } = open(walker, object)
    const items = outline.includes(' Entries] {') ? inPairs(values) : values
    // The items that Node left out become holes, so that the marker counts them.
    items.length += Number(/\.\.\. (\d+) more item/.exec(outline)?.[1] ?? 0)
    copy.items = copyItems(walker, items, [], depth + 1)
  }
}

function open({ rules: { limits }, roomLeft }: Walker, object: object) {
  return peek(object, {
    items: limits.items,
    string: limits.string + MASK_OVERLAP,
    room: roomLeft + MASK_OVERLAP,
  })
}

function inPairs(values: unknown[]): unknown[] {
  return Array.from({ length: values.length / 2 }, (_, index) => values.slice(index * 2, index * 2 + 2))
}
