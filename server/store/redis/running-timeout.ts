const TICK_MS = 250

/**
 * A timeout that counts only the time in which the process ran. After a pause in a debugger, a
 * plain timer would fire before the reply that has long been waiting is read.
 */
export class RunningTimeout {
  private timer: NodeJS.Timeout | undefined
  private waited = 0

  constructor(
    public ms: number,
    private readonly onEnd: () => void,
  ) {}

  /** Starts the count, unless it is running. */
  start(): void {
    this.timer ??= setInterval(() => this.tick(), TICK_MS).unref()
  }

  /** There was progress: counts anew if more is awaited, and else stops. */
  reset(isWaiting = false): void {
    this.waited = 0
    if (isWaiting) return
    clearInterval(this.timer)
    this.timer = undefined
  }

  private tick(): void {
    this.waited += TICK_MS
    if (this.waited < this.ms) return
    this.reset()
    this.onEnd()
  }
}
