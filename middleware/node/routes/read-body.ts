import type { IncomingMessage, ServerResponse } from 'node:http'
import type { RequestBody } from '../../response/port.js'

/** Resolves to `undefined` for a body that is over the limit or was broken off. */
export function readBody(
  req: IncomingMessage,
  res: ServerResponse,
  limit: number,
): Promise<RequestBody | undefined> {
  const stated = Number(req.headers['content-length'])
  if (req.readableEnded) return Promise.resolve(stated <= limit ? parsedBody(req) : undefined)
  if (stated > limit) return Promise.resolve(refuseRest(req, res))
  return new Promise((resolve) => {
    // One buffer that doubles: in a list of chunks, each single byte would cost a hundred.
    let body = Buffer.alloc(0)
    let size = 0
    const add = (data: Buffer | string) => {
      const chunk = typeof data === 'string' ? Buffer.from(data) : data
      const end = size + chunk.length
      if (end > limit) {
        req.off('data', add)
        return resolve(refuseRest(req, res))
      }
      if (end > body.length) body = Buffer.concat([body], Math.min(limit, end * 2))
      size += chunk.copy(body, size)
    }
    req.on('data', add)
    req.on('end', () => resolve({ bytes: body.subarray(0, size) }))
    req.on('error', () => resolve(undefined))
    req.on('close', () => resolve(undefined))
  })
}

/** What a body parser has left. A lenient one can leave `null` or a number, and other middleware nothing. */
function parsedBody({ body }: IncomingMessage & { body?: unknown }): RequestBody {
  if (Buffer.isBuffer(body)) return { bytes: body }
  if (typeof body === 'object' && body !== null) return { parsed: body }
  return { bytes: Buffer.from(typeof body === 'string' ? body : '') }
}

/** To use the connection again, Node would read the body to its end, however long it is. */
function refuseRest(req: IncomingMessage, res: ServerResponse): undefined {
  req.pause()
  if (req.httpVersionMajor === 1 && !res.headersSent) res.setHeader('Connection', 'close')
}
