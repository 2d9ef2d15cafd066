import type { OwnClient } from './clients.js'
import { Patience } from './patience.js'

const CONNECT_MS = 5000

/** One connection to Redis. It fails when Redis is silent for too long, and is never used again. */
export class Connection {
  private readonly waiting = new Set<(error: unknown) => void>()
  private readonly patience = new Patience(CONNECT_MS, () => this.end(new Error('it does not answer')))
  private failure: unknown

  constructor(private readonly client: OwnClient) {
    client.on('error', (error) => this.end(error))
    // Older clients cannot be ended while their socket connects.
    client.on('connect', () => this.failure && queueMicrotask(() => this.destroy()))
    client.unref()
  }

  async connect(): Promise<void> {
    await this.watch(() => this.client.connect())
  }

  /** How long Redis may be silent while a command waits. */
  allow(ms: number): void {
    this.patience.ms = ms
  }

  send(args: string[]): Promise<unknown> {
    return this.watch(() => this.client.sendCommand(args))
  }

  /** The same, but the command is on its way by the time this returns. */
  sendNow(args: string[]): Promise<unknown> {
    return this.watch(() => withoutDelay(() => this.client.sendCommand(args)))
  }

  end(reason: unknown): void {
    if (this.failure) return
    this.failure = reason
    this.patience.reset()
    for (const reject of this.waiting) reject(reason)
    this.destroy()
  }

  private async destroy(): Promise<void> {
    try {
      await (this.client.destroy ? this.client.destroy() : this.client.disconnect())
    } catch {
      // It has closed by itself.
    }
  }

  private watch(begin: () => Promise<unknown>): Promise<unknown> {
    if (this.failure) return Promise.reject(this.failure)
    return new Promise((resolve, reject) => {
      const reply = begin()
      this.waiting.add(reject)
      this.patience.start()
      reply.then(resolve, reject).then(() => {
        this.waiting.delete(reject)
        this.patience.reset(this.waiting.size > 0)
      })
    })
  }
}

/**
 * The client puts off each write with `setImmediate` and has no way to flush, but a process that
 * is crashing gets no further turn. So we run what it schedules during this one synchronous call.
 */
function withoutDelay<T>(send: () => T): T {
  const original = globalThis.setImmediate
  const scheduled: (() => void)[] = []
  const intercept = (task: (...args: unknown[]) => void, ...args: unknown[]) => {
    scheduled.push(() => task(...args))
    // The client keeps the handle, to know that a write is due.
    return original(() => {}).unref()
  }
  Reflect.set(globalThis, 'setImmediate', intercept)
  try {
    return send()
  } finally {
    Reflect.set(globalThis, 'setImmediate', original)
    for (const task of scheduled) task()
  }
}
