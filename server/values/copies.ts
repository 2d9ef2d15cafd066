/** Up to this many objects, searching a list is cheaper than hashing them for a map. */
const FEW = 16

/** The copy of each object that one call has met so far. */
export class Copies {
  size = 0
  /** Each object, followed by its copy. */
  private readonly pairs: unknown[] = []
  private rest: Map<object, unknown> | undefined

  get(object: object): unknown {
    const at = this.indexOf(object)
    return at < 0 ? this.rest?.get(object) : this.pairs[at + 1]
  }

  set(object: object, copy: unknown): void {
    const at = this.indexOf(object)
    if (at >= 0) {
      this.pairs[at + 1] = copy
    } else if (this.size < FEW) {
      this.size = this.pairs.push(object, copy) / 2
    } else {
      this.rest ??= new Map()
      this.size = FEW + this.rest.set(object, copy).size
    }
  }

  private indexOf(object: object): number {
    for (let at = 0; at < this.pairs.length; at += 2) if (this.pairs[at] === object) return at
    return -1
  }
}
