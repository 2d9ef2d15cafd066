import { Readable } from 'node:stream'

const CTRL_C = '\x03'

/**
 * The terminal's input, which can be held back. node:repl reads on while a command or a completion
 * is under way, and would mix up the lines that are pasted or typed meanwhile.
 */
export class Keyboard extends Readable {
  readonly isTTY = true
  private waiting = ''
  private isHeld = false
  private interrupt: (() => void) | undefined

  constructor() {
    super({ read() {} })
  }

  get isRaw(): boolean {
    return process.stdin.isRaw
  }

  setRawMode(isRaw: boolean): this {
    process.stdin.setRawMode(isRaw)
    return this
  }

  start(): void {
    process.stdin.setEncoding('utf8').on('data', (keys: string) => {
      this.waiting += keys
      this.pass()
    })
    // The question for the password has left it paused.
    process.stdin.on('end', () => this.push(null)).resume()
  }

  /** Keeps keys back until `work` has ended. Ctrl-C drops them, and aborts its signal. */
  async holdDuring(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const controller = new AbortController()
    this.isHeld = true
    this.interrupt = () => controller.abort()
    await work(controller.signal)
    this.isHeld = false
    this.pass()
  }

  private pass(): void {
    while (this.waiting && !this.isHeld) {
      // A line at a time. A tab completes only as the last key of a piece, so a pasted one stays a tab.
      const end = this.waiting.search(/[\r\n]/) + 1 || this.waiting.length
      const keys = this.waiting.slice(0, end)
      this.waiting = this.waiting.slice(end)
      this.emit('data', keys)
    }
    if (!this.waiting.includes(CTRL_C)) return
    this.waiting = this.waiting.slice(this.waiting.lastIndexOf(CTRL_C) + 1)
    this.interrupt?.()
  }
}
