import { createHook } from 'node:async_hooks'
import type { OwnClient } from './clients.js'
import { RunningTimeout } from './running-timeout.js'

const CONNECT_MS = 5000

/** One connection to Redis. It fails when Redis is silent for too long, and is never used again. */
export class Connection {
  private readonly waiting = new Set<(error: unknown) => void>()
  private readonly timeout = new RunningTimeout(CONNECT_MS, () => this.end(new Error('it does not answer')))
  private failure: unknown

  constructor(private readonly client: OwnClient) {
    client.on('error', (error) => this.end(error))
    // Older clients cannot be ended while their socket connects.
    client.on('connect', () => this.failure && queueMicrotask(() => this.destroy()))
    client.unref?.()
  }

  async connect(): Promise<void> {
    const { client } = this
    await this.watch(() => (client.unref ? client.connect() : withUnrefSockets(() => client.connect())))
  }

  /** How long Redis may be silent while a command waits. */
  allow(ms: number): void {
    this.timeout.ms = ms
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
    this.timeout.reset()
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
      this.timeout.start()
      reply.then(resolve, reject).then(() => {
        this.waiting.delete(reject)
        this.timeout.reset(this.waiting.size > 0)
      })
    })
  }
}

/** Keeps the sockets that `connect` opens from holding the process, for a client with no `unref`. */
function withUnrefSockets<T>(connect: () => T): T {
  const handles: { unref(): void }[] = []
  const hook = createHook({
    init(_id, type, _trigger, handle) {
      if (type === 'TCPWRAP' || type === 'PIPEWRAP') handles.push(handle as { unref(): void })
    },
  }).enable()
  try {
    return connect()
  } finally {
    hook.disable()
    for (const handle of handles) handle.unref()
  }
}

/**
 * The client puts off each write with `setImmediate`, or early in version 4 with `queueMicrotask`,
 * and has no way to flush, but a process that is crashing gets no further turn. So we run what it
 * schedules during this one synchronous call.
 */
function withoutDelay<T>(send: () => T): T {
  const { setImmediate, queueMicrotask } = globalThis
  const scheduled: (() => void)[] = []
  const intercept = (task: (...args: unknown[]) => void, ...args: unknown[]) => {
    scheduled.push(() => task(...args))
    // The client keeps the handle, to know that a write is due.
    return setImmediate(() => {}).unref()
  }
  Object.assign(globalThis, { setImmediate: intercept, queueMicrotask: intercept })
  try {
    return send()
  } finally {
    Object.assign(globalThis, { setImmediate, queueMicrotask })
    for (const task of scheduled) task()
  }
}
