// Node's own classes keep their state out of sight (URL, Headers) or among thousands of internals
// (req, res), so each gets a short summary, read through Node's accessors, never the app's.
import { Blob } from 'node:buffer'
import { http, http2, net } from '../runtime/node.js'
import { builtinValue, chainOf, classNamesOf, functionName, inheritedValue, ownValue } from './reflect.js'
import type { Fields } from './walker.js'

/** The fields to show, or the entries of `Headers` and its like. */
export type Summary = Fields | Iterable<[string, unknown]>
type Read = (object: object, prototype: object) => Summary

const getters =
  (...keys: string[]) =>
  (object: object, prototype: object): Fields =>
    Object.fromEntries(keys.map((key) => [key, builtinValue(prototype, key, object)]))

const entries: Read = (object, prototype) => (prototype as Headers).entries.call(object)

export function pick(object: object, ...keys: string[]): Fields {
  const values = keys.map((key) => [key, inheritedValue(object, key)] as const)
  return Object.fromEntries(values.filter(([, value]) => value != null && value !== ''))
}

/** A server may replace a fetch global with a subclass. Node's class is then the last one of that name. */
function globalPrototype(name: string): object | undefined {
  const chain = [...chainOf(Reflect.get(globalThis, name)?.prototype)]
  return chain.reverse().find((link) => functionName(ownValue(link, 'constructor')) === name)
}

/** A class is looked up only for an object that bears its name, because that may load a whole module. */
const READERS: [name: string, prototypeOf: (name: string) => object | undefined, read: Read][] = [
  ['URL', () => URL.prototype, getters('href', 'origin', 'pathname', 'search', 'hash')],
  ['URLSearchParams', () => URLSearchParams.prototype, entries],
  ['Headers', globalPrototype, entries],
  ['FormData', globalPrototype, entries],
  ['Request', globalPrototype, getters('method', 'url', 'headers')],
  ['Response', globalPrototype, getters('status', 'statusText', 'url', 'headers')],
  [
    'File',
    globalPrototype,
    (file, prototype) => ({
      ...getters('name')(file, prototype),
      ...getters('size', 'type')(file, Blob.prototype),
    }),
  ],
  ['Blob', () => Blob.prototype, getters('size', 'type')],
  [
    'IncomingMessage',
    () => http().IncomingMessage.prototype,
    (message, prototype) => ({
      ...pick(message, 'method', 'url', 'originalUrl', 'statusCode', 'params', 'body', 'user'),
      ...getters('headers')(message, prototype),
    }),
  ],
  [
    'OutgoingMessage',
    () => http().OutgoingMessage.prototype,
    (message, prototype) => ({
      ...pick(message, 'statusCode', 'method', 'host', 'path', 'locals'),
      ...getters('headersSent')(message, prototype),
      headers: http().OutgoingMessage.prototype.getHeaders.call(message),
    }),
  ],
  ['Http2ServerRequest', () => http2().Http2ServerRequest.prototype, getters('method', 'url', 'headers')],
  ['Http2ServerResponse', () => http2().Http2ServerResponse.prototype, getters('statusCode', 'headersSent')],
  ['Socket', () => net().Socket.prototype, getters('remoteAddress', 'remotePort', 'localPort', 'readyState')],
  ['Server', () => net().Server.prototype, getters('listening')],
  ['AbortSignal', () => AbortSignal.prototype, getters('aborted', 'reason')],
]

export interface Summarizer {
  /** The name of Node's class. */
  name: string
  /** Throws for an object that inherits from the class without being one. */
  read(object: object): Summary
}

/** By prototype. Most classes have no summary, and the search for one is long. */
const summarizers = new WeakMap<object, Summarizer | undefined>()

export function summarizerOf(object: object): Summarizer | undefined {
  const prototype: object | null = Object.getPrototypeOf(object)
  if (!prototype) return undefined
  if (!summarizers.has(prototype)) summarizers.set(prototype, findSummarizer(object))
  return summarizers.get(prototype)
}

function findSummarizer(object: object): Summarizer | undefined {
  for (const [name, prototypeOf, read] of READERS) {
    const prototype = classNamesOf(object).includes(name) && prototypeOf(name)
    if (prototype && [...chainOf(object)].includes(prototype))
      return { name, read: (object) => read(object, prototype) }
  }
  return undefined
}
