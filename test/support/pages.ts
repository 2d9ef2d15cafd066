import { expect, onTestFinished } from 'vitest'
import { injectIntoPage } from '../../middleware/node/page/inject.js'

export const HTML = '<!doctype html><title>Shop</title><p>café 日本 🛒</p>'
export const TYPE = { 'Content-Type': 'text/html; charset=utf-8' }
const SCRIPT = /<script nonce="([\w-]{22})">ours\(\)<\/script>$/

/** Injection alone, as middleware, with a known script. Any fault that the test leaves in `faults` fails it. */
export function injector(overrides = {}) {
  const calls = []
  const faults = []
  const host = {
    clientHash: 'v1',
    base: '/__console',
    injecting: () => calls.push('injecting'),
    script() {
      calls.push('script')
      return 'ours()'
    },
    fault: (error) => faults.push(error),
    ...overrides,
  }
  onTestFinished(() => expect(faults).toEqual([]))
  const middleware = (req, res, next) => {
    injectIntoPage(req, res, host)
    next()
  }
  const around = (handler) => (req, res) => middleware(req, res, () => handler(req, res))
  return Object.assign(middleware, { around, host, calls, faults })
}

export const nonceOf = (text) => SCRIPT.exec(text)?.[1]

/** The page without our script, which must be at its very end. */
export function withoutScript(text) {
  expect(text.slice(-100)).toMatch(SCRIPT)
  return text.slice(0, text.lastIndexOf('<script nonce'))
}
