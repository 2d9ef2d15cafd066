import { expect, test } from 'vitest'
import { connectSources } from './connect-sources.js'
import { amendMetaTag } from './meta-policy.js'
import { amendPolicies, forbidsScripts } from './policy.js'

const needs = { nonce: 'N', connect: ['ours/'] }

test.each([
  '',
  "img-src 'none'; frame-ancestors 'none'",
  "default-src 'self' 'unsafe-inline'",
  "script-src 'UNSAFE-INLINE' 'nonce-'; connect-src *",
  "script-src 'none'; script-src-elem 'unsafe-inline'",
  "require-trusted-types-for 'script'; trusted-types *",
  'trusted-types console-bridge',
])('%j needs nothing', (policy) => {
  expect(amendPolicies(policy, needs)).toBe(policy)
})

test.each([
  ["default-src 'none'", "default-src 'none'; script-src 'nonce-N'; connect-src ours/"],
  ["default-src 'self' a.test;", "default-src 'self' a.test; script-src 'self' a.test 'nonce-N'"],
  ["img-src *;\tSCRIPT-SRC 'None'", "img-src *;\tscript-src 'nonce-N'"],
  ['script-src; script-src *', "script-src 'nonce-N'; script-src *"],
  ["script-src 'unsafe-inline' 'nonce-a'", "script-src 'unsafe-inline' 'nonce-a' 'nonce-N'"],
  ["script-src 'unsafe-inline' 'sha256-a+/='", "script-src 'unsafe-inline' 'sha256-a+/=' 'nonce-N'"],
  ["script-src 'unsafe-inline' 'strict-dynamic'", "script-src 'unsafe-inline' 'strict-dynamic' 'nonce-N'"],
  [
    "script-src 'unsafe-inline'; script-src-elem a",
    "script-src 'unsafe-inline'; script-src-elem a 'nonce-N'",
  ],
  ['connect-src api.test', 'connect-src api.test ours/'],
  ["trusted-types 'none'", 'trusted-types console-bridge'],
  ["trusted-types app 'allow-duplicates'", "trusted-types app 'allow-duplicates' console-bridge"],
  ['script-src a, img-src b, script-src c', "script-src a 'nonce-N', img-src b, script-src c 'nonce-N'"],
])('%j becomes %j', (policy, amended) => {
  expect(amendPolicies(policy, needs)).toBe(amended)
})

test.each([
  ['sandbox', true],
  ['img-src *, SANDBOX allow-forms', true],
  ['sandbox allow-forms Allow-Scripts', false],
  ['img-src sandbox', false],
])('%j forbids scripts: %s', (policy, expected) => {
  expect(forbidsScripts(policy)).toBe(expected)
})

const PRAGMA = 'http-equiv=Content-Security-Policy'
test.each([
  [` ${PRAGMA} content="script-src a">`, ` ${PRAGMA} content="script-src a 'nonce-N'">`],
  [` CONTENT = 'script-src "'\n${PRAGMA} />`, ` CONTENT="script-src &quot; 'nonce-N'"\n${PRAGMA} />`],
  [` ${PRAGMA} content=script-src content=b>`, ` ${PRAGMA} content="script-src 'nonce-N'" content=b>`],
  [
    ` ${PRAGMA} content="script-src &#39;self&#x27; a?b&amp;c">`,
    ` ${PRAGMA} content="script-src 'self' a?b&amp;c 'nonce-N'">`,
  ],
  [` ${PRAGMA} content="script-src &apos;unsafe-inline&apos;">`, 'same'],
  [' name=Content-Security-Policy content="script-src a">', 'same'],
  [` ${PRAGMA}>`, 'same'],
  [` ${PRAGMA} content="script-src https&colon;">`, undefined],
])('<meta%s', (tag, amended) => {
  expect(amendMetaTag(tag, needs)).toBe(amended === 'same' ? tag : amended)
})

test.each([
  [{ host: 'localhost:3000' }, '/__console', 'localhost:3000/__console/'],
  [{ ':authority': 'a.test' }, '/a;b, é/c', 'a.test/a%3bb%2c%20%c3%a9/c/'],
  [{ host: 'inner', 'x-forwarded-host': 'a.test:8443, b' }, '/c', 'a.test:8443/c/'],
  [{ host: 'inner', forwarded: 'proto=https;host="a.test:1"' }, '/c', 'a.test:1/c/'],
])('%j may connect to %s alone', (headers, base, source) => {
  expect(connectSources({ headers }, base)).toEqual([source, `ws://${source}`, `wss://${source}`])
})

test.each(['[::1]:3000', "a; script-src 'unsafe-eval'", '*'])(
  'the host %j is not written into a policy',
  (host) => {
    expect(connectSources({ headers: { host } }, '/c')).toEqual(["'self'"])
  },
)
