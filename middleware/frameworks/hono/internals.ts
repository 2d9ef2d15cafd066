// What Hono and its Node server have no public way to tell in every version that we support.
import type { Context } from 'hono'

type MatchResult = [handlers: [[handler: unknown, route: { path?: string }]][]]

/**
 * The path of the route that is running. Hono 5 has dropped `routePath` for `hono/route`, which we
 * cannot import: before 4.8 it does not exist. That helper reads the request's one symbol getter.
 */
export function routeOf({ req }: Context): string | undefined {
  const path: unknown = Reflect.get(req, 'routePath')
  if (typeof path === 'string') return path
  const [key] = Object.getOwnPropertySymbols(Object.getPrototypeOf(req))
  const match: MatchResult | undefined = key && Reflect.get(req, key)
  return match?.[0]?.[req.routeIndex]?.[0]?.[1]?.path
}

/**
 * A response's body, if reading it can run the app's code. The server's light Response holds
 * `[status, body, headers]` under a symbol, and reading its `body` would change how it is sent.
 */
export function bodyOf(response: Response): ReadableStream | Blob | undefined {
  const key = Object.getOwnPropertySymbols(response).find(({ description }) => description === 'cache')
  const body: unknown = key ? Reflect.get(response, key)?.[1] : response.body
  return body instanceof ReadableStream || body instanceof Blob ? body : undefined
}
