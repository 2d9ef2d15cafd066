import { fileURLToPath } from 'node:url'
import { inspect } from 'node:util'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { buildSync } from 'esbuild'
import { describe, expect, test } from 'vitest'
import { LEFT_ALONE, MASKED, S } from '../../test/support/masking-cases.js'
import { transport, transportAll } from '../../test/support/recorder.js'
import { underHeap } from '../../test/support/small-heap.js'
import { Redactor } from './redactor.js'
import { withoutSecrets } from './sql/parameters.js'
import { readSql } from './sql/statement.js'

const M = '[redacted]'
const print = (value) => inspect(value, { depth: null, breakLength: Infinity })

function shown({ form, input }, redact?) {
  const redactor = new Redactor(redact)
  if (form === 'source') return redactor.source(input)
  if (form === 'arguments') return print(transportAll(input, { redact }))
  const statement = readSql(input[0], redactor, input[1])
  return print([statement.text, transport(withoutSecrets(input[1], statement, 100), { redact })])
}

const titled = (rows) => rows.map((row) => [print(row.input).slice(0, 120), row])

describe('the model-labelled table', () => {
  test.each(titled(MASKED))('masks %s', (_, row) => {
    for (const secret of row.hidden.length > 0 ? row.hidden : [S]) {
      expect(shown(row, false)).toContain(secret)
      expect(shown(row)).not.toContain(secret)
    }
  })
  test.each(titled(LEFT_ALONE))('leaves %s', (_, row) => expect(shown(row)).toBe(shown(row, false)))
})

test.each([
  ['postgres://app:p@ss#word@db/shop', `postgres://app:${M}@db/shop`],
  ['https://a:b@c.test/@me?to=d@e.test', `https://a:${M}@c.test/@me?to=d@e.test`],
  ['/callback?code=abc123&state=xyz', `/callback?code=${M}&state=xyz`],
  ['deploy --password a1 --force', `deploy --password ${M} --force`],
  ['["deploy","--token","a1","-v"]', `["deploy","--token","${M}","-v"]`],
  ['sshpass -p a1 ssh -p 22 host', `sshpass -p ${M} ssh -p 22 host`],
  ['<input name="otp" value="a1" size="6">', `<input name="otp" value="${M}" size="6">`],
  ['%7B%22token%22%3A%22a1%22%2C%22n%22%3A1%7D', `%7B%22token%22%3A%22${M}%22%2C%22n%22%3A1%7D`],
  [
    { path: 'password', value: 'a1', msg: 'Too short' },
    { path: 'password', value: M, msg: 'Too short' },
  ],
  [
    { name: 'token', oldValue: 'a1b2', newValue: 'dact', note: 'was a1b2' },
    { name: 'token', oldValue: M, newValue: M, note: `was ${M}` },
  ],
  [{ auth: { userId: 7, key: 'a1' } }, { auth: { userId: 7, key: M } }],
])('only the secret of %j is masked', (input, masked) => {
  expect(transport(input)).toEqual(masked)
  expect(transport(masked)).toEqual(masked)
})

test('only the secret column of bulk rows is masked, and the rows themselves are not changed', () => {
  const params = [[['ann', S]]]
  const statement = readSql('insert into u (name, password) values ?', new Redactor())
  expect([withoutSecrets(params, statement, 100), params]).toEqual([[[['ann', M]]], [[['ann', S]]]])
})

test('masked source keeps its line numbers', () => {
  expect(new Redactor().source('const secret = `a\nb`\nrun()')).toBe(`const secret = \`${M}\n\`\nrun()`)
})

test('an object under auth may be a cycle, and its getters do not run', () => {
  const auth = {
    get id() {
      throw new Error('ran')
    },
    self: {},
  }
  auth.self = auth
  expect(transport({ auth }).auth).toMatchObject({ id: M, self: { id: M } })
})

// At this length, a pattern that is quadratic would run for minutes.
test.each([
  ...[
    'a',
    ' ',
    '-',
    '@',
    '\\',
    'eyJ',
    'sk-',
    'sk-a-',
    'ya29.',
    'SG.a-',
    'hvs.a-',
    'key-',
    'Bearer ',
    '-----BEGIN ',
  ],
  ...[
    '://a:',
    '://a:@',
    '://a:1/@',
    'a=',
    'sig=',
    '?sig=',
    '?code=',
    'sig="',
    'pin=[" ',
    '?pass=1',
    'token: the ',
    'token=\\"',
  ],
  ...[
    'auth=[',
    'auth={',
    'auth={a:"',
    'sign(',
    'auth:\n a: ',
    '<auth><a>b</a>',
    'cookieSession({',
    'config set token ',
    'token ',
    'password is "',
    'token=(',
    'token=`${',
    'token%3D',
    'password:a ',
    '--sig ',
    '--sig "',
    '--sig \\"',
    '--sig \'"',
    'curl -u ',
    'mysql -p',
  ],
  ...[
    'value="',
    "value '",
    'value=\\"',
    'name="sig" value="a" ',
    '(a)=(',
    '"a" (`',
    'sig%22%3A%22',
    'token%22%3Anull',
    'token=&quot;',
    'password/',
    'pwd=/app/',
    '?pwd=/app/',
    'typeof a.',
    '<token>',
    '<a>b',
    'a:@',
    'token=/*',
    'token=a,',
    '$$',
    '? = ',
    'into(token,',
    '/*',
  ],
])('%j, repeated, is read in one pass', (piece) => {
  const text = `a=@ ${piece.repeat(300_000 / piece.length)}`
  const redactor = new Redactor()
  for (const masked of [redactor.text(text), redactor.source(text)]) expect(masked.slice(0, 4)).toBe('a=@ ')
})

test('megabytes of short matches are masked under a 48 MB heap', { timeout: 60_000 }, async () => {
  const pieces = ['/', '/a', '://a:b@', '//a:b/@', '&token=a', 'token="a"+', 'auth={a:"b"}', '<a>b</a>']
  const program = `
    const redactor = new Redactor()
    const ends = ${JSON.stringify(pieces)}.flatMap((piece) => {
      const text = 'http://a.test/@' + piece.repeat(2e6 / piece.length) + '\\n)?token=a1'
      return [redactor.text(text), redactor.source(text)].map((masked) => structuredClone(masked.slice(-10)))
    })
    console.log(JSON.stringify([...new Set(ends)]))`
  const entry = fileURLToPath(new URL('redactor.ts', import.meta.url))
  const [{ text }] = buildSync({
    entryPoints: [entry],
    bundle: true,
    globalName: 'built',
    write: false,
    platform: 'node',
    format: 'iife',
  }).outputFiles
  expect(await underHeap(48, `${text}\nconst { Redactor } = built\n${program}`)).toEqual([M])
})

test('a remembered name does not keep the text that it came from', () => {
  setFlagsFromString('--expose-gc')
  const gc = runInNewContext('gc')
  const used = () => gc() ?? process.memoryUsage().heapUsed
  const redactor = new Redactor()
  const before = used()
  for (let n = 0; n < 40; n++) redactor.isSecret(`a_rather_long_name_${n}${'x'.repeat(1e6)}`.slice(0, 30))
  expect(used() - before).toBeLessThan(10e6)
  expect(redactor.isSecret('password')).toBe(true)
})
