import type { IncomingMessage, ServerResponse } from 'node:http'
import type { PageHost } from './host.js'

/** Appends our script to this response if it turns out to be a plain HTML page. */
export function injectIntoPage(req: IncomingMessage, res: ServerResponse, host: PageHost): void {
  const { writeHead, end } = res
  let page: boolean | undefined
  const decide = (status: number) => {
    if (page !== undefined) return
    page =
      req.method !== 'HEAD' &&
      (status === 200 || status >= 400) &&
      /^text\/html/i.test(String(res.getHeader('content-type'))) &&
      !res.hasHeader('content-encoding')
    if (!page) return
    res.removeHeader('content-length')
    host.injecting()
  }
  res.writeHead = ((...args: [number]) => {
    decide(args[0])
    return Reflect.apply(writeHead, res, args)
  }) as typeof writeHead
  res.end = ((...args: unknown[]) => {
    decide(res.statusCode)
    if (!page || res.writableEnded) return Reflect.apply(end, res, args)
    const callback = typeof args.at(-1) === 'function' ? args.pop() : undefined
    if (args[0]) Reflect.apply(res.write, res, args)
    return Reflect.apply(end, res, [`<script>${host.script()}</script>`, callback])
  }) as typeof end
}
