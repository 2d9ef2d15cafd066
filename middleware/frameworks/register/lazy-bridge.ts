import { describeFailure, findConfig, readConfig } from '../../../server/config/config-file.js'
import { isProduction, isSwitchedOff } from '../../../server/config/switches.js'
import { state } from '../../../server/scope/state.js'
import type { OpenBridge } from './open-bridge.js'

const isUnwanted = () => isSwitchedOff() || state.configured

/** The bridge of `register`. Most processes that inherit NODE_OPTIONS serve nothing, and never load it. */
export class LazyBridge {
  /** What waits for the bridge to load. */
  private waiting: (() => void)[] | undefined
  private hasLoaded = false
  private files: string[] = []
  private opener: (() => OpenBridge | undefined) | undefined
  private opened: OpenBridge | undefined

  /** `folder` is where the config file is looked for. */
  constructor(private readonly folder: string) {}

  /** In production only a config file can switch the bridge on. */
  get mayBeOn(): boolean {
    return !isUnwanted() && (!isProduction() || findConfig(this.folder).length > 0)
  }

  /** Starts to read the config and load the bridge's code, unless that has begun. Returns whether it is done. */
  load(): boolean {
    if (this.hasLoaded || this.waiting) return this.hasLoaded
    this.files = findConfig(this.folder)
    if (state.configured && this.files.length > 0 && !isSwitchedOff() && !isProduction())
      notice(`${this.files[0]} is not read, because the app makes a bridge of its own.`)
    this.hasLoaded = !this.mayBeOn
    if (this.hasLoaded) return true
    const waiting: (() => void)[] = []
    this.waiting = waiting
    this.prepare()
      .catch((error) => this.fail(error))
      .then(() => {
        this.hasLoaded = true
        this.waiting = undefined
        // Outside this promise, so that a handler's throw is an uncaught exception as ever.
        for (const resume of waiting) process.nextTick(resume)
      })
    return false
  }

  /** For when `load` has returned false. */
  whenLoaded(resume: () => void): void {
    this.waiting?.push(resume)
  }

  /** Not to be called before the first request: `next start` or a .env file may set NODE_ENV until then. */
  open(): OpenBridge | undefined {
    const { opener } = this
    this.opener = undefined
    try {
      if (opener && this.mayBeOn) this.opened = opener()
    } catch (error) {
      void this.fail(error)
    }
    return this.opened
  }

  close(): void {
    this.opened?.close()
  }

  private async prepare(): Promise<void> {
    const config = await readConfig(this.files)
    if (isProduction() && (config as { enabled?: unknown } | null)?.enabled !== true) return
    const code = await import('./open-bridge.js').catch((error) => notice(`could not be loaded: ${error}`))
    if (code) this.opener = code.prepareBridge(config, this.files[0])
  }

  /** A wrong config file stops the app, as wrong options of the middleware do. In production it goes on without us. */
  private fail(error: unknown): Promise<void> {
    const isFatal = this.files.length > 0 && !isProduction()
    return new Promise((resolve) =>
      notice(describeFailure(this.files, error), () => (isFatal ? process.exit(1) : resolve())),
    )
  }
}

export function notice(text: string, written?: () => void): void {
  process.stderr.write(`console-bridge: ${text}\n`, written)
}
