// The part of Nitro's app that we use. Its own types would make it a dependency.
import type { IncomingMessage } from 'node:http'

interface NitroEvent {
  node: { req: IncomingMessage }
}

export interface NitroApp {
  /** From a later plugin of Nuxt's, when Vite compiles the pages. */
  ssrSourceMaps?: { getCode(file: string): string | undefined }
  hooks: {
    hook(name: 'request', listener: (event: NitroEvent) => void): void
    hook(name: 'error', listener: (error: unknown) => void): void
    hook(name: 'close', listener: () => void): void
  }
}
