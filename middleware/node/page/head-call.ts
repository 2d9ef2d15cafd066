// Reads and edits the headers that an app has given a Node response.
import type { OutgoingHttpHeader, ServerResponse } from 'node:http'
import type { DraftHead, HeaderEdits } from '../../page/draft-head.js'

type Pair = [name: string, value: OutgoingHttpHeader]

/** One call of `writeHead`, read without changing the response. */
export interface HeadCall extends DraftHead {
  /** The arguments without the headers. */
  statusLine: unknown[]
  /** The headers that were passed as an argument. */
  pairs: Pair[]
}

/** Returns nothing for arguments that Node is going to refuse. */
export function readHeadCall(res: ServerResponse, args: unknown[]): HeadCall | undefined {
  const hasMessage = typeof args[1] === 'string'
  const pairs = pairsOf(hasMessage ? args[2] : (args[2] ?? args[1]))
  const status = Number(args[0])
  if (!pairs || !(status >= 100 && status <= 999)) return undefined
  return {
    status,
    statusLine: args.slice(0, hasMessage ? 2 : 1),
    pairs,
    get(name) {
      const passed = pairs.filter((pair) => pair[0].toLowerCase() === name)
      const values = passed.length > 0 ? passed.map((pair) => pair[1]) : [res.getHeader(name) ?? []]
      return values.flat().map(String)
    },
  }
}

function pairsOf(headers: unknown): Pair[] | undefined {
  let pairs: unknown[][] = []
  if (!Array.isArray(headers)) pairs = Object.entries(headers ?? {})
  else if (Array.isArray(headers[0])) pairs = headers
  else for (let at = 0; at < headers.length; at += 2) pairs.push(headers.slice(at, at + 2))
  const valid = pairs.every((pair) => typeof pair?.[0] === 'string' && pair[1] !== undefined)
  return valid ? (pairs as Pair[]).filter(([name]) => name !== '') : undefined
}

/** Moves the passed headers onto the response, where they can be edited. Repeated names all stay. */
export function setPassedHeaders(res: ServerResponse, { pairs }: HeadCall): void {
  const seen = new Set<string>()
  for (const [name, value] of pairs) {
    const earlier = seen.has(name.toLowerCase()) ? res.getHeader(name) : undefined
    res.setHeader(name, earlier === undefined ? value : [earlier, value].flat().map(String))
    seen.add(name.toLowerCase())
  }
}

/** Makes all the edits or none. Returns the edits that would undo them. */
export function editHeaders(res: ServerResponse, edits: HeaderEdits): HeaderEdits {
  const undo: HeaderEdits = {}
  try {
    for (const [name, value] of Object.entries(edits)) {
      const before = res.getHeader(name)
      if (value !== undefined) res.setHeader(name, value)
      // Hono's server gives Node a length with no header, which only this call takes back.
      else if (before !== undefined || /^content-length$/i.test(name)) res.removeHeader(name)
      undo[name] = before
    }
  } catch (error) {
    editHeaders(res, undo)
    throw error
  }
  return undo
}
