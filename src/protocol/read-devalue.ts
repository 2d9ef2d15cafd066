// devalue's own `parse` is a fifth of the client's size budget, mostly for kinds that a copy never
// holds. This reads the rest of its format, and its test holds it to what devalue writes.

const HOLE = -2
const SPARSE = -7
/** The values that devalue writes as -1 to -6. */
const CONSTANTS = [undefined, undefined, NaN, Infinity, -Infinity, -0]

type View = new (buffer: unknown, offset?: number, length?: number) => ArrayBufferView

/** Reads what `devalue.stringify` wrote for an array: a flat list whose items refer to each other by index. */
export function readDevalue(text: string): unknown {
  const nodes: unknown[] = JSON.parse(text)
  const values = new Map<number, unknown>()

  function read(index: number): unknown {
    if (index < 0) return CONSTANTS[-index - 1]
    if (values.has(index)) return values.get(index)
    const node = nodes[index]
    if (typeof node !== 'object' || !node) return node
    // A container is noted before it is filled, which is what keeps cycles.
    const keep = <T>(value: T): T => {
      values.set(index, value)
      return value
    }
    if (!Array.isArray(node)) {
      const object = keep<Record<string, unknown>>({})
      for (const [key, item] of Object.entries(node)) object[key] = read(item)
      return object
    }
    const [kind, first, second, third] = node
    const eachPair = (start: number, add: (key: number, value: unknown) => void) => {
      for (let at = start; at < node.length; at += 2) add(node[at], read(node[at + 1]))
      return values.get(index)
    }
    switch (kind) {
      case 'Date':
        return keep(new Date(first))
      case 'RegExp':
        return keep(new RegExp(first, second))
      case 'BigInt':
        return BigInt(first)
      case 'Object':
        return keep(Object(read(first)))
      case 'ArrayBuffer':
        return keep(Uint8Array.from(atob(first), (character) => character.charCodeAt(0)).buffer)
      case 'Set': {
        const set = keep(new Set())
        for (const item of node.slice(1)) set.add(read(item))
        return set
      }
      case 'Map': {
        const map = keep(new Map())
        return eachPair(1, (key, value) => map.set(read(key), value))
      }
      case SPARSE: {
        const array = keep(new Array(first))
        return eachPair(2, (key, value) => Reflect.set(array, key, value))
      }
    }
    if (typeof kind === 'string') {
      if (!/Array$|^DataView$/.test(kind)) throw new TypeError(`unknown kind ${kind}`)
      return keep(new (Reflect.get(globalThis, kind) as View)(read(first), second, third))
    }
    const array = keep(new Array(node.length))
    node.forEach((item, at) => {
      if (item !== HOLE) array[at] = read(item)
    })
    return array
  }

  return read(0)
}
