import { type Unsent, unsent } from '../runtime/before-exit.js'

/**
 * How long entries wait for their response. After it the handler counts as hanging and they go to
 * the most likely tab, still within a second.
 */
const HOLD_MS = 750
/** A request that is over its limit says so at most this often. */
const MARKER_MS = 1000

/** What a request has to release, which decides how long that may wait. */
export type Pending = 'held entries' | 'entries' | 'marker'

interface Owner extends Unsent {
  /** Must not throw. `wasHeld` says that the entries waited for a response in vain. */
  onDue(wasHeld: boolean): void
}

const fire = (owner: Owner, wasHeld: boolean) => owner.onDue(wasHeld)

/** Decides when a request's entries are released, where its response does not release them first. */
export class ReleaseTimer {
  private timeout: NodeJS.Timeout | undefined
  private immediate: NodeJS.Immediate | undefined
  private markedAt = -Infinity

  constructor(private readonly owner: Owner) {}

  /** Does nothing while it runs, so that a steady stream of entries cannot put their release off. */
  start(pending: Pending): void {
    if (this.timeout || this.immediate) return
    const { owner } = this
    unsent.add(owner)
    if (pending === 'held entries') {
      this.timeout = setTimeout(fire, HOLD_MS, owner, true).unref()
    } else if (pending === 'marker' && performance.now() - this.markedAt < MARKER_MS) {
      this.timeout = setTimeout(fire, MARKER_MS, owner, false).unref()
    } else {
      this.immediate = setImmediate(fire, owner, false)
    }
  }

  stop(): void {
    if (!this.timeout && !this.immediate) return
    clearTimeout(this.timeout)
    clearImmediate(this.immediate)
    this.timeout = this.immediate = undefined
    unsent.delete(this.owner)
  }

  /** A marker for dropped entries has just been released. */
  noteMarker(): void {
    this.markedAt = performance.now()
  }
}
