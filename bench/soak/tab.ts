// The real client's link, channel and ledger under Node. Only the printer and the globals are ours.
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import WebSocket from 'ws'
import type { Batch } from '../../protocol/wire.js'

const { outputFiles } = await build({
  stdin: {
    contents: `export { BridgeConnection } from './bridge-connection.js'
      export { envelopeOf } from './responses.js'
      import { tab } from './tab.js'
      tab.id = crypto.randomUUID()`,
    resolveDir: fileURLToPath(new URL('../../client/delivery', import.meta.url)),
  },
  bundle: true,
  format: 'cjs',
  external: ['../console/printer.js'],
  write: false,
})
const CLIENT = outputFiles[0]?.text as string

export interface TabOptions {
  origin: string
  page: string
  browser: string
  /** No socket gets through, so it polls. */
  polls: boolean
  print(batch: Batch): void
}

export type Tab = ReturnType<typeof openTab>

export function openTab({ origin, page, browser, polls, print }: TabOptions) {
  const identity = { 'user-agent': 'Mozilla/5.0 (soak)', cookie: `console-bridge-id=${browser}` }
  let socket: WebSocket | undefined
  let stalledUntil = 0
  let losesAnswer = false

  class Socket extends WebSocket {
    constructor(url: string) {
      if (polls) throw new Error('blocked')
      super(url, { origin, headers: identity })
      this.on('error', () => {})
      socket = this
    }
  }
  const poll = async (url: string, init: RequestInit) => {
    const response = await fetch(url, { ...init, headers: { ...identity, origin } })
    const answer = await response.json()
    if (polls) await new Promise((resolve) => setTimeout(resolve, Math.max(0, stalledUntil - Date.now())))
    const isLost = losesAnswer
    losesAnswer = false
    return { json: () => (isLost ? undefined : answer) }
  }
  const notice = (text: string) => {
    throw new Error(text)
  }

  // Evaluated once for each tab, because the client keeps a tab's identity in its modules.
  const globals = {
    module: { exports: {} as Record<string, CallableFunction> },
    require: () => ({ print, notice }),
    origin,
    location: { href: origin + page },
    document: { hidden: false },
    WebSocket: Socket,
    fetch: poll,
  }
  new Function(...Object.keys(globals), CLIENT)(...Object.values(globals))
  const { BridgeConnection, envelopeOf } = globals.module.exports
  const link = Reflect.construct(BridgeConnection as CallableFunction, [`${origin}/__console`])

  return {
    headers: {
      ...identity,
      referer: origin + page,
      'sec-fetch-dest': 'empty',
      'sec-fetch-site': 'same-origin',
    },
    /** Does what the client's `PerformanceObserver` does. */
    observe(url: string, serverTiming: string): void {
      const envelope = envelopeOf?.({ serverTiming: [{ name: serverTiming.split(';')[0] }] })
      if (envelope) link.receive(envelope, url, 'full')
    },
    /** Cuts the socket with whatever is on its way, or loses the answer to a poll. */
    drop(): void {
      if (polls) losesAnswer = true
      else socket?.terminate()
    },
    stall(ms: number): void {
      stalledUntil = Date.now() + ms
      const stalled = socket
      stalled?.pause()
      setTimeout(() => stalled?.resume(), ms)
    },
  }
}
