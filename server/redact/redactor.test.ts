import { format } from 'node:util'
import { describe, expect, test } from 'vitest'
import { transport, transportAll } from '../../test/support/recorder.js'

const M = '[redacted]'
// Joined here, so that no secret scanner takes this file for a leak.
const JWT = ['eyJhbGciOiJIUzI1NiJ9', 'eyJzdWIiOiIxIn0', 'c2lnbmF0dXJl'].join('.')
const token = (prefix, length) => prefix + 'A1'.repeat(length / 2)

describe.each(
  Object.entries({
    object: (key) => ({ [key]: 'hunter2' }),
    map: (key) => new Map([[key, 'hunter2']]),
    pairs: (key) => [[key, 'hunter2']],
    'flat list': (key) => ['Host', 'a', key, 'hunter2'],
    'name and value': (key) => ({ name: key, value: 'hunter2' }),
    'error field': (key) => Object.assign(new Error(), { [key]: 'hunter2' }),
    Headers: (key) => new Headers([[key, 'hunter2']]),
    URL: (key) => new URL(`https://a.test/?${key}=hunter2`),
    URLSearchParams: (key) => new URLSearchParams({ [key]: 'hunter2' }),
    text: (key) => `sent ${key}: hunter2`,
    JSON: (key) => JSON.stringify({ [key]: 'hunter2' }),
    'list in JSON': (key) => JSON.stringify({ [key]: ['a=1', 'hunter2'] }),
    'JSON in JSON': (key) => JSON.stringify({ body: JSON.stringify({ [key]: 'hunter2' }) }),
    'text as a key': (key) => ({ [`${key}=hunter2`]: '' }),
    'encoded URL': (key) => `/login?next=${encodeURIComponent(`/a?b=1&${key}=hunter2`)}`,
  }),
)('in %s', (_, place) => {
  const shows = (key, options?) => {
    const copy = transport(place(key), options)
    return JSON.stringify(copy instanceof Map ? [...copy] : copy).includes('hunter2')
  }
  test('credentials are masked', () => {
    const keys = [
      'password',
      'Authorization',
      'set-cookie',
      'apiKey',
      'api_key',
      'X-API-Key',
      'client_secret',
      'accessToken',
    ]
    expect(keys.filter((key) => shows(key))).toEqual([])
  })
  test('look-alikes are not', () => {
    expect(['author', 'tokenCount', 'passenger', 'key', 'secretary'].filter((key) => !shows(key))).toEqual([])
  })
  test('redact adds names, or turns masking off', () => {
    expect([shows('tax_id', { redact: ['taxId'] }), shows('password', { redact: ['taxId'] })]).toEqual([
      false,
      false,
    ])
    expect(shows('password', { redact: false })).toBe(true)
  })
})

test.each([
  [`got ${JWT}.`, `got ${M}.`],
  ...[
    ['sk_live_', 24],
    ['sk-', 40],
    ['ghp_', 36],
    ['xoxb-', 20],
    ['AKIA', 16],
    ['AIza', 36],
  ].map(([prefix, length]) => [token(prefix, length), prefix === 'AIza' ? `${M}1` : M]),
  ['sent Bearer abc123def', `sent Bearer ${M}`],
  ['postgres://app:p@ss@db/shop', `postgres://app:${M}@db/shop`],
  ['-----BEGIN PRIVATE KEY-----\nabc\n-----END', `-----BEGIN PRIVATE KEY-----${M}\n\n-----END`],
  ['/a?token=a,b&page=2#top', `/a?token=${M}&page=2#top`],
  ['user[password]=a&b=1', `user[password]=${M}&b=1`],
  ['password=a#b,c)d then', `password=${M} then`],
  ['Password=a;User Id=b', `Password=${M};User Id=b`],
  ['(token=a), next', `(token=${M}), next`],
  ['{ password: "a \\" b", id: 1 }', `{ password: "${M}", id: 1 }`],
  ['Cookie: a="b"; c=d\nHost: e', `Cookie: ${M}\nHost: e`],
])('masks %j', (text, masked) => {
  expect(transport(text)).toBe(masked)
  expect(transport(masked)).toBe(masked)
})

test.each([
  'Basic authentication failed',
  'token: null',
  'password === undefined',
  'http://a.test:80/b@c',
  '12:30',
])('leaves %j', (text) => expect(transport(text)).toBe(text))

test.each([
  [['password=%s for %s', 'x', 'ann'], [`password=${M} for ann`]],
  [
    ['db://%s:%s@host', 'app', 'x', 'more'],
    [`db://app:${M}@host`, 'more'],
  ],
  [['Authorization: %s %s', 'Token', 'x'], [`Authorization: ${M}`]],
  [['%j 5%% Bearer %s', 1, 'x'], [`1 5% Bearer ${M}`]],
  [
    ['%cpwd=%d', 'color:red', 1],
    [`%cpwd=${M}`, 'color:red'],
  ],
  [
    ['took: %d ms', 1],
    ['took: %d ms', 1],
  ],
  [
    ['new password:', 'x', 'user:', 'ann'],
    ['new password:', M, 'user:', 'ann'],
  ],
  [
    ['apiKey', 'x'],
    ['apiKey', M],
  ],
  [
    ['auth:', { id: 1 }, 'auth', 'ok', 'bad token', 'expired'],
    ['auth:', { id: 1 }, 'auth', 'ok', 'bad token', 'expired'],
  ],
])('the arguments %j', (values, copies) => {
  expect(transportAll(values)).toEqual(copies)
  expect(format(...transportAll(values, { redact: false }))).toBe(format(...values))
})

test('a secret that is missing or a flag is shown, and any other is masked whole', () => {
  const harmless = { password: '', token: null, secret: undefined, auth: false }
  expect(transport({ ...harmless, secrets: { a: 1 }, otp: 1 })).toStrictEqual({
    ...harmless,
    secrets: M,
    otp: M,
  })
})

test('members whose masks are equal are all kept', () => {
  const [a, b] = [`${JWT}a`, `${JWT}b`]
  expect(transport([{ [a]: 1, [b]: 2 }, new Set([a, b])])).toEqual([
    { [M]: 1, [`${M} 2`]: 2 },
    new Set([M, `${M} 2`]),
  ])
})

test.each([
  [
    'card.number',
    { a: { card: { number: 1, id: 2 } }, number: 3 },
    { a: { card: { number: M, id: 2 } }, number: 3 },
  ],
  ['cards[*].pin', { cards: [{ pin: 1 }], pin: 2 }, { cards: [{ pin: M }], pin: 2 }],
  ['a.*', new Map([['a', { b: 1, c: 2 }]]), new Map([['a', { b: M, c: M }]])],
  ['app.id', { 'app.id': 1, id: 2 }, { 'app.id': M, id: 2 }],
])('the path %s', (path, value, copy) => {
  expect(transport(value, { redact: [path] })).toEqual(copy)
})

test.each([
  ['across the cut', `see ${JWT}`, 30, /^see …/],
  [
    'beyond the cut, after masking shortened the text',
    `token=${'x'.repeat(1990)} end ${'y'.repeat(970)} ${JWT}`,
    2000,
    /^token=\[redacted\] end…/,
  ],
])('no part of a credential shows %s', (_, text, string, start) => {
  expect(transport(text, { limits: { string } })).toMatch(start)
})
