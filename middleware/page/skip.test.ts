import { expect, test } from 'vitest'
import { skipReason } from './skip.js'

const UNTYPED = { 'content-type': [] }

test.each([
  ['HEAD request', { method: 'HEAD' }],
  ['no body', { status: 204 }],
  ['no body', { status: 205 }],
  ['partial content', { status: 206 }],
  ['not modified', { status: 304 }],
  ['redirect', { status: 303, location: '/' }],
  [undefined, { status: 302 }],
  [undefined, { status: 201, location: '/' }],
  [undefined, { status: 500, 'content-type': 'TEXT/HTML ; charset=nonsense' }],
  ['attachment', { 'content-disposition': 'Attachment; filename=a.html' }],
  ['attachment', { 'content-disposition': 'unknown' }],
  [undefined, { 'content-disposition': 'inline; filename=attachment' }],
  [undefined, { 'content-disposition': 'filename=a.html' }],
  ['not HTML', { 'content-type': 'application/xhtml+xml' }],
  ['not HTML', { 'content-type': 'text/plain', start: '<html>' }],
  ['not HTML', UNTYPED],
  ['not HTML', { ...UNTYPED, start: '<bold>' }],
  ['not HTML', { ...UNTYPED, start: '<html>', 'x-content-type-options': 'nosniff' }],
  [undefined, { ...UNTYPED, start: '\n <!DOCTYPE HTML>' }],
  ['unknown encoding', { 'content-encoding': 'compress' }],
  ['unknown encoding', { 'content-encoding': ['gzip', 'br'] }],
  [undefined, { 'content-encoding': 'GZIP' }],
  ['stateful charset', { 'content-type': 'text/html; charset=csISO2022JP' }],
  ['sandboxed', { 'content-security-policy': ['img-src *', 'sandbox'] }],
  [undefined, { 'content-security-policy-report-only': 'sandbox' }],
])('%s: %j', (reason, { method = 'GET', status = 200, start, ...headers }) => {
  const all = { 'content-type': 'text/html', ...headers }
  const head = { status, get: (name) => [all[name] ?? []].flat() }
  expect(skipReason(method, head, start && Buffer.from(start))).toBe(reason)
})
