import { expect, test } from 'vitest'
import { StoredRequest } from '../store/recent-requests.js'
import { Redirects } from './redirects.js'

const caller = { browser: 'browser-1', agent: 'agent', page: undefined }

function add(redirects, id, location) {
  redirects.add(Object.assign(new StoredRequest(id), { caller, updated: performance.now() }), location)
}

const take = (redirects, url) => redirects.take(caller, url, Date.now())?.id

test('unfollowed redirects to one target are bounded, and push out no other', () => {
  const redirects = new Redirects()
  add(redirects, 'wanted', '/cart')
  for (let n = 0; n < 2000; n++) add(redirects, `login-${n}`, '/login')
  expect([take(redirects, '/cart'), take(redirects, '/login')]).toEqual(['wanted', 'login-1800'])
})

test('only the latest targets are remembered', () => {
  const redirects = new Redirects()
  for (let n = 0; n <= 1000; n++) add(redirects, `hop-${n}`, `/${n}`)
  expect([take(redirects, '/0'), take(redirects, '/1')]).toEqual([undefined, 'hop-1'])
})

test('a redirect is taken once', () => {
  const redirects = new Redirects()
  add(redirects, 'hop', '/cart')
  expect([take(redirects, '/cart'), take(redirects, '/cart'), redirects.isEmpty]).toEqual([
    'hop',
    undefined,
    true,
  ])
})
