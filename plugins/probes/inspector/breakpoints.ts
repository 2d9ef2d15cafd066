import { randomBytes } from 'node:crypto'
import type { Connection } from './connection.js'
import { EVALUATOR, type Evaluate } from './evaluate.js'
import type { Place } from './script.js'

export type OnHit = (evaluate: Evaluate) => void

interface Breakpoint {
  id: string
  listeners: Set<OnHit>
}

/** Calls back as places are reached. Each has one breakpoint, whose condition calls us and is then false. */
export class Breakpoints {
  /** If this returns `true`, it has taken over the call of `hit`, and the condition is true. */
  takeOver: ((place: string, hit: () => void) => boolean) | undefined
  /** A condition can reach us only through a global. */
  private readonly global = `__consoleBridgeProbe_${randomBytes(6).toString('hex')}`
  private readonly set = new Map<string, Breakpoint>()

  constructor(private readonly connection: Connection) {
    const value = (key: string, evaluate: Evaluate) => {
      const hit = () => {
        for (const listener of [...(this.set.get(key)?.listeners ?? [])]) listener(evaluate)
      }
      if (this.takeOver?.(key, hit)) return true
      hit()
      return false
    }
    Object.defineProperty(globalThis, this.global, { value, configurable: true })
  }

  /** Returns what takes the listener off again, which it may call itself. */
  add({ location, offset }: Place, listener: OnHit): () => void {
    const key = `${location.scriptId}:${offset}`
    const breakpoint = this.set.get(key) ?? this.create(key, location)
    breakpoint.listeners.add(listener)
    return () => {
      if (!breakpoint.listeners.delete(listener) || breakpoint.listeners.size > 0) return
      this.set.delete(key)
      this.connection.ask('Debugger.removeBreakpoint', { breakpointId: breakpoint.id })
    }
  }

  close(): void {
    Reflect.deleteProperty(globalThis, this.global)
  }

  private create(key: string, location: Place['location']): Breakpoint {
    const condition = `${this.global}('${key}', ${EVALUATOR})`
    const { breakpointId } = this.connection.ask<{ breakpointId: string }>('Debugger.setBreakpoint', {
      location,
      condition,
    })
    const breakpoint = { id: breakpointId, listeners: new Set<OnHit>() }
    this.set.set(key, breakpoint)
    return breakpoint
  }
}
