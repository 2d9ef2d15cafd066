// Nuxt's main thread accepts each connection and relays its requests to Nitro's worker, which sees
// only that relay. So the main thread notes who came and how, and the worker judges by the note.
//
// Threat: the relay passes on a visitor's own `X-Forwarded-For`, so that header proves nothing. The
// note replaces any that a visitor wrote, and is signed for when no main thread has seen the request.
import { createHmac, timingSafeEqual } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import type { RequestHeaders, RequestInfo } from '../../../server/request/request-info.js'
import { NodeRequest } from '../../node/node-request.js'

const HEADER = 'x-console-bridge-visitor'
/** The headers that the relay adds or rewrites. */
const RELAYED = /^(?:connection|x-forwarded-.+)$/

interface Note extends Pick<RequestInfo, 'peer' | 'localPort' | 'isEncrypted' | 'httpVersion'> {
  /** Of all headers, as they came. With their values too, large cookies would pass Node's size limit. */
  names: string[]
  relayed: RequestHeaders
}

const sign = (text: string, key: string) => createHmac('sha256', key).update(text).digest()

const pick = (headers: RequestHeaders, isRelayed: boolean): RequestHeaders =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => RELAYED.test(name) === isRelayed))

/** In the main thread, before the request is relayed. */
export function noteVisitor(req: IncomingMessage, key: string): void {
  const { peer, localPort, isEncrypted, httpVersion, headers, rawHeaders } = new NodeRequest(req)
  const names = rawHeaders.filter((_, at) => at % 2 === 0)
  const note: Note = { peer, localPort, isEncrypted, httpVersion, names, relayed: pick(headers, true) }
  const text = Buffer.from(JSON.stringify(note)).toString('base64url')
  req.headers[HEADER] = `${text}.${sign(text, key).toString('base64url')}`
}

/** Reads the note if it is ours, and takes it off the request so that the app never sees it. */
function takeNote({ headers, rawHeaders }: IncomingMessage, key: string): Note | undefined {
  const [text = '', signature = ''] = String(headers[HEADER]).split('.')
  delete headers[HEADER]
  const at = rawHeaders.findIndex((name, index) => index % 2 === 0 && name === HEADER)
  if (at >= 0) rawHeaders.splice(at, 2)
  const [given, wanted] = [Buffer.from(signature, 'base64url'), sign(text, key)]
  const isOurs = given.length === wanted.length && timingSafeEqual(given, wanted)
  return isOurs ? JSON.parse(Buffer.from(text, 'base64url').toString()) : undefined
}

/** In the worker: requests as their visitors made them. */
export class Visitors {
  private readonly notes = new WeakMap<IncomingMessage, Note | undefined>()

  constructor(private readonly key: string) {}

  /** Whether the main thread has seen this request. */
  isNoted(req: IncomingMessage): boolean {
    return this.noteOn(req) !== undefined
  }

  describe(req: IncomingMessage): RequestInfo {
    const copy = new NodeRequest(req)
    // With no note there is no peer, even if the relay comes over loopback.
    const { names = [], relayed, ...connection } = this.noteOn(req) ?? {}
    const headers = { ...pick(req.headers, false), ...relayed }
    return {
      peer: undefined,
      localPort: undefined,
      isEncrypted: false,
      httpVersion: copy.httpVersion,
      ...connection,
      method: copy.method,
      url: copy.url,
      headers,
      rawHeaders: names.flatMap((name) => [name, String(headers[name.toLowerCase()] ?? '')]),
      native: req,
      details: () => copy.details(),
    }
  }

  private noteOn(req: IncomingMessage): Note | undefined {
    if (!this.notes.has(req)) this.notes.set(req, takeNote(req, this.key))
    return this.notes.get(req)
  }
}
