// Node's own classes keep their state out of sight (URL, Headers) or among thousands of internals
// (req, res). Each gets a short summary, read through Node's accessors, never the app's.
import { Blob } from 'node:buffer'
import { IncomingMessage, OutgoingMessage } from 'node:http'
import { Http2ServerRequest, Http2ServerResponse } from 'node:http2'
import { Server, Socket } from 'node:net'
import { types } from 'node:util'
import { cutMarker, type Limits } from '../limits.js'
import { builtinValue, chainOf, inheritedValue, lineageOf, ownValue } from './reflect.js'

type Summary = Record<string, unknown>

/** Returns `undefined` for an object whose own properties describe it well enough. */
export function summarizeHostObject(object: object, limits: Limits): Summary | undefined {
  const chain = [...chainOf(object)]
  const is = (type: { prototype: object }) => chain.includes(type.prototype)
  // The first use of a fetch class loads Node's whole HTTP client, so the name is checked first.
  const isFetch = (name: 'Headers' | 'FormData' | 'Request' | 'Response' | 'File') =>
    lineageOf(object).includes(name) && is(globalThis[name])
  const read = (type: { prototype: object }, ...keys: string[]) =>
    Object.fromEntries(keys.map((key) => [key, builtinValue(type.prototype, key, object)]))
  const pairs = (type: { prototype: { entries(): Iterable<[string, unknown]> } }) =>
    fromPairs(type.prototype.entries.call(object), limits)

  if (types.isPromise(object) || types.isWeakMap(object) || types.isWeakSet(object)) return {}
  if (is(URL)) return read(URL, 'href', 'origin', 'pathname', 'search', 'hash')
  if (is(URLSearchParams)) return pairs(URLSearchParams)
  if (isFetch('Headers')) return pairs(Headers)
  if (isFetch('FormData')) return pairs(FormData)
  if (isFetch('Request')) return read(Request, 'method', 'url', 'headers')
  if (isFetch('Response')) return read(Response, 'status', 'statusText', 'url', 'headers')
  if (is(Blob)) return { ...(isFetch('File') && read(File, 'name')), ...read(Blob, 'size', 'type') }
  if (is(IncomingMessage)) {
    return {
      ...pick(object, 'method', 'url', 'originalUrl', 'statusCode', 'params', 'body', 'user'),
      ...read(IncomingMessage, 'headers'),
    }
  }
  if (is(OutgoingMessage)) {
    return {
      ...pick(object, 'statusCode', 'method', 'host', 'path', 'locals'),
      ...read(OutgoingMessage, 'headersSent'),
      headers: OutgoingMessage.prototype.getHeaders.call(object),
    }
  }
  if (is(Http2ServerRequest)) return read(Http2ServerRequest, 'method', 'url', 'headers')
  if (is(Http2ServerResponse)) return read(Http2ServerResponse, 'statusCode', 'headersSent')
  if (is(Socket)) return read(Socket, 'remoteAddress', 'remotePort', 'localPort', 'readyState')
  if (is(Server)) return read(Server, 'listening')
  return ormRow(object)
}

/** Sequelize and Mongoose keep a row's columns in one property, behind a getter for each. */
function ormRow(object: object): Summary | undefined {
  const columns =
    (Object.hasOwn(object, '_previousDataValues') && ownValue(object, 'dataValues')) ||
    (Object.hasOwn(object, '$__') && ownValue(object, '_doc'))
  return typeof columns === 'object' && !types.isProxy(columns) ? (columns as Summary) : undefined
}

function pick(object: object, ...keys: string[]): Summary {
  const values = keys.map((key) => [key, inheritedValue(object, key)] as const)
  return Object.fromEntries(values.filter(([, value]) => value != null && value !== ''))
}

function fromPairs(pairs: Iterable<[string, unknown]>, limits: Limits): Summary {
  const summary: Summary = Object.create(null)
  let count = 0
  for (const [key, value] of pairs) {
    // One short of the limit, which leaves the marker a place in the copy.
    if (++count >= limits.items) {
      summary['…'] = cutMarker('more entries', 'items')
      break
    }
    summary[key] = key in summary ? [summary[key], value].flat() : value
  }
  return summary
}
