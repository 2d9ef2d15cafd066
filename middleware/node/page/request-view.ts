import type { IncomingMessage } from 'node:http'
import type { Conditions } from '../../page/caching.js'

/** Changes which conditional headers the app finds on a request. One that the app has changed is left alone. */
export class RequestView {
  readonly #req: IncomingMessage
  readonly #raw: string[]
  readonly #shown = new Map<string, unknown>()

  constructor(req: IncomingMessage) {
    this.#req = req
    this.#raw = [...req.rawHeaders]
  }

  show(conditions: Conditions): void {
    const { headers } = this.#req
    for (const [name, value] of Object.entries(conditions)) {
      const isOurs = !this.#shown.has(name) || headers[name] === this.#shown.get(name)
      if (!isOurs || !Object.hasOwn(headers, name) || headers[name] === value) continue
      this.#shown.set(name, value)
      this.#replace(name, value)
    }
  }

  /** Changes every form of the header, since frameworks differ in which they read. */
  #replace(name: string, value: string | undefined): void {
    // Node builds these on first use, from the raw list at its original length. HTTP/2 has only the first.
    const { headers, headersDistinct = {}, rawHeaders } = this.#req
    for (let at = rawHeaders.length - 2; at >= 0; at -= 2) {
      if (rawHeaders[at]?.toLowerCase() === name) rawHeaders.splice(at, 2)
    }
    if (value === undefined) {
      hide(headers, name)
      delete headersDistinct[name]
      return
    }
    define(headers, name, value)
    headersDistinct[name] = [value]
    const at = this.#raw.findIndex((text, index) => index % 2 === 0 && text.toLowerCase() === name)
    rawHeaders.splice(Math.max(at, 0), 0, this.#raw[at] ?? name, value)
  }
}

function define(headers: object, name: string, value: unknown): void {
  Object.defineProperty(headers, name, { value, enumerable: true, writable: true, configurable: true })
}

/** An unlisted property stays, so that we can tell if the app deletes the header to switch 304s off. */
function hide(headers: object, name: string): void {
  const set = (value: unknown) => define(headers, name, value)
  Object.defineProperty(headers, name, { get: () => undefined, set, enumerable: false, configurable: true })
}
