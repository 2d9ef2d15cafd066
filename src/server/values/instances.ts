// Instances of classes. Node's own keep their state out of sight (URL, Headers) or among thousands
// of internals (req, res), so each gets a short summary, read through Node's accessors, never the app's.
import { Blob, Buffer } from 'node:buffer'
import { IncomingMessage, OutgoingMessage } from 'node:http'
import { Http2ServerRequest, Http2ServerResponse } from 'node:http2'
import { Server, Socket } from 'node:net'
import { types } from 'node:util'
import { CLASS } from '../../protocol/values.js'
import { copyFields, copyPairs } from './properties.js'
import {
  builtinValue,
  chainOf,
  classNameOf,
  inheritedValue,
  lineageOf,
  MAX_NAME_LENGTH,
  ownValue,
} from './reflect.js'
import type { Fields, Walker } from './walker.js'

type Class = { prototype: object }
type FetchClass = 'Headers' | 'FormData' | 'Request' | 'Response' | 'File'

/** The prototypes of classes that have no summary. Most have none, and the search for one is long. */
const ordinary = new WeakSet<object>()

export function copyInstance(walker: Walker, object: object, depth: number): Fields {
  const columns = columnsOf(object)
  const name = (columns && modelNameOf(object)) ?? classNameOf(object)
  walker.bytes += name.length + 10
  const copy: Fields = walker.remember(object, name === 'Object' ? {} : { [CLASS]: name })
  if (columns) return copyRow(walker, columns, copy, depth)
  const prototype: object | null = Object.getPrototypeOf(object)
  if (prototype && !ordinary.has(prototype)) {
    const pairs = pairsOf(object)
    if (pairs) return copyPairs(walker, pairs, copy, depth)
    const summary = summarize(object)
    if (summary) return copyFields(walker, summary, copy, depth)
    ordinary.add(prototype)
  }
  return copyFields(walker, object, copy, depth)
}

function copyRow(walker: Walker, columns: object, copy: Fields, depth: number): Fields {
  const { inRow } = walker
  walker.inRow = true
  try {
    return copyFields(walker, columns, copy, depth)
  } finally {
    walker.inRow = inRow
  }
}

/** The name is checked first: it is cheaper, and the first use of a fetch class loads a whole HTTP client. */
function isA(object: object, type: Class | FetchClass): boolean {
  const name = typeof type === 'string' ? type : (type as { name?: string }).name
  if (!lineageOf(object).includes(name as string)) return false
  const prototype = (typeof type === 'string' ? globalThis[type] : type)?.prototype
  return [...chainOf(object)].includes(prototype)
}

function pairsOf(object: object): Iterable<[string, unknown]> | undefined {
  if (isA(object, URLSearchParams)) return URLSearchParams.prototype.entries.call(object)
  if (isA(object, 'Headers')) return Headers.prototype.entries.call(object)
  if (isA(object, 'FormData')) return FormData.prototype.entries.call(object)
  return undefined
}

/** Returns `undefined` for an object whose own properties describe it well enough. */
function summarize(object: object): Fields | undefined {
  const is = (type: Class | FetchClass) => isA(object, type)
  const read = (type: Class, ...keys: string[]) =>
    Object.fromEntries(keys.map((key) => [key, builtinValue(type.prototype, key, object)]))

  if (is(URL)) return read(URL, 'href', 'origin', 'pathname', 'search', 'hash')
  if (is('Request')) return read(Request, 'method', 'url', 'headers')
  if (is('Response')) return read(Response, 'status', 'statusText', 'url', 'headers')
  if (is(Blob)) return { ...(is('File') && read(File, 'name')), ...read(Blob, 'size', 'type') }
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
  if (is(AbortSignal)) return read(AbortSignal, 'aborted', 'reason')
  return classNameOf(object) === 'ObjectId' ? summarizeObjectId(object) : undefined
}

/** Sequelize and Mongoose keep a row's columns in one property, behind a getter for each. */
function columnsOf(object: object): object | undefined {
  const columns =
    (Object.hasOwn(object, '_previousDataValues') && ownValue(object, 'dataValues')) ||
    (Object.hasOwn(object, '$__') && ownValue(object, '_doc'))
  return typeof columns === 'object' && columns !== null && !types.isProxy(columns) ? columns : undefined
}

/** Mongoose calls every model's class "model". */
function modelNameOf(row: object): string | undefined {
  const model = inheritedValue(row, 'constructor')
  const name = typeof model === 'function' ? inheritedValue(model, 'modelName') : undefined
  return typeof name === 'string' ? name.slice(0, MAX_NAME_LENGTH) : undefined
}

/** MongoDB's ids are twelve bytes that everyone knows only as hex. The key that holds them varies. */
function summarizeObjectId(object: object): Fields {
  const bytes = Reflect.ownKeys(object)
    .map((key) => ownValue(object, key))
    .find(types.isUint8Array)
  const isId = bytes && builtinValue(Object.getPrototypeOf(Uint8Array.prototype), 'length', bytes) === 12
  return isId ? { hex: Buffer.from(new Uint8Array(bytes)).toString('hex') } : (object as Fields)
}

function pick(object: object, ...keys: string[]): Fields {
  const values = keys.map((key) => [key, inheritedValue(object, key)] as const)
  return Object.fromEntries(values.filter(([, value]) => value != null && value !== ''))
}
