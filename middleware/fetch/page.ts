import { EventEmitter, once } from 'node:events'
import type { RequestInfo } from '../../server/request/request-info.js'
import { type Body, plainBody } from '../page/body.js'
import {
  type CachedPage,
  type Conditions,
  noteResponse,
  readValidators,
  resourceOf,
} from '../page/caching.js'
import { CompressedBody } from '../page/compressed-body.js'
import type { DraftHead } from '../page/draft-head.js'
import { type Plan, planResponse } from '../page/plan.js'
import { skipReason } from '../page/skip.js'
import type { HeaderFields, ObjectHead } from '../response/head.js'
import type { PageHost } from '../response/page-host.js'
import { bytesOf, type Source } from './body.js'

/** A navigation whose response gets our script, if it turns out to be a page. Make it before the app runs. */
export class Navigation {
  private readonly resource: string
  private readonly cached: CachedPage[]

  constructor(
    private readonly request: RequestInfo & { native: Request },
    private readonly host: PageHost,
  ) {
    this.resource = resourceOf(request)
    const validators = readValidators(request, this.resource, host.clientHash)
    this.cached = validators?.pages ?? []
    if (validators) showConditions(request.native, validators.ifPage)
  }

  /** Whether the headers alone say that the body is a page's. */
  isPage(head: ObjectHead): boolean {
    return skipReason(this.request.method, draftOf(head)) === undefined
  }

  /** Edits the headers, and returns what rewrites the body if that is a page's. `start` is its first chunk. */
  prepare(head: ObjectHead, start: Buffer | undefined): ((source: Source) => Source) | undefined {
    const { request, host } = this
    try {
      const draft = draftOf(head)
      const { edits = {}, body } = planResponse(request, host, this.cached, draft, start) ?? {}
      if (request.method === 'GET') noteResponse(this.resource, draft, body !== undefined)
      for (const [name, value] of Object.entries(edits)) {
        if (value === undefined) head.remove(name)
        else head.headers[name.toLowerCase()] = value
      }
      if (!body) return undefined
      host.injecting()
      return (source) => rewritten(source, body, host)
    } catch (error) {
      host.fault(error)
      return undefined
    }
  }
}

const linesOf = (value: HeaderFields[string]) => [value ?? []].flat().map(String)

const draftOf = ({ status, headers }: ObjectHead): DraftHead => ({
  status,
  get: (name) => linesOf(headers[name]),
})

/** The request stays the same object, since a runtime finds the connection by it. */
function showConditions(request: Request, conditions: Conditions): void {
  const edit = (headers: Headers) => {
    for (const [name, value] of Object.entries(conditions)) {
      if (value === undefined) headers.delete(name)
      else headers.set(name, value)
    }
    return headers
  }
  try {
    edit(request.headers)
  } catch {
    // They are immutable.
    Object.defineProperty(request, 'headers', {
      value: edit(new Headers(request.headers)),
      configurable: true,
    })
  }
}

function rewritten(source: Source, { coding, rewriter }: NonNullable<Plan['body']>, host: PageHost): Source {
  const flow = new EventEmitter()
  let isOpen = true
  const close = () => {
    isOpen = false
    flow.emit('close')
  }

  async function pump(stream: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    const out: Body = {
      write(chunk) {
        // A copy, since the app may reuse its buffer while this one waits in the queue.
        if (isOpen && chunk.length > 0) stream.enqueue(Buffer.from(chunk))
        return (stream.desiredSize ?? 0) > 0
      },
      end: () => isOpen && stream.close(),
    }
    try {
      const body =
        coding === 'identity'
          ? plainBody(rewriter, out)
          : new CompressedBody(flow, coding, rewriter, out, host)
      while (isOpen) {
        const { done, value } = await source.read()
        if (!isOpen) return
        if (done) return body.end()
        if (!body.write(bytesOf(value))) await once(flow, 'drain')
      }
    } catch (error) {
      close()
      stream.error(error)
    }
  }

  return new ReadableStream<Uint8Array>({
    start: (stream) => void pump(stream),
    pull: () => void flow.emit('drain'),
    cancel(reason) {
      close()
      return source.cancel(reason)
    },
  }).getReader()
}
