// Node writes an HTTP/1 header block as Latin-1, except when the first thing to follow it is a UTF-8
// string with no chunk size in front: then the two are joined, and both are written as UTF-8. We turn
// a page into chunked buffers, which would change the bytes of a header such as `Set-Cookie: n=José`.
import type { ServerResponse } from 'node:http'

type Http1Response = ServerResponse & {
  _header?: string | null
  _headerSent?: boolean
  _send?(data: string, encoding: BufferEncoding): boolean
}

/**
 * Call it before a page's first bytes, with the app's arguments to `write` or `end`. `hadLength` says
 * whether the response would have had a `Content-Length` without us.
 */
export function keepHeaderBytes(res: Http1Response, [chunk, encoding]: unknown[], hadLength: boolean): void {
  if (!res._header || res._headerSent || !/[\x80-\uffff]/.test(res._header)) return
  const isChunked = res.chunkedEncoding && (!hadLength || res.hasHeader('Transfer-Encoding'))
  const isUtf8 =
    typeof chunk === 'string' && (!encoding || encoding === 'utf8' || typeof encoding === 'function')
  res._send?.('', isUtf8 && (!isChunked || chunk === '') ? 'utf8' : 'latin1')
}
