import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import express from 'express'
import express4 from 'express4'
import { describe, expect, test } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { decodeValues } from '../protocol/values.js'
import { bridge, envelopeOf, FETCH, listen, NAVIGATE, request, valuesOf } from './support/http.js'
import { entriesIn, folderWith } from './support/toolchain.js'

/** Serves one page that runs `log`. `get(path)` then asks the source route, with the path as written. */
async function logged(log, options = {}) {
  const app = express()
    .use(bridge(options))
    .get('/', (_req, res) => {
      log()
      res.send('<p>')
    })
    .use((_req, res) => res.status(418).send('the app'))
  const { url } = await listen(app)
  const entries = entriesIn((await request(url, { headers: NAVIGATE })).text)
  const get = (path, headers = {}) =>
    request(url, { path: `/__console/source/${path}`, headers: { ...FETCH, ...headers } })
  return { entries, get }
}

const errorAt = (...frames) =>
  Object.assign(new Error('x'), { stack: ['Error: x', ...frames].join('\n    at ') })

describe('at()', () => {
  test.each([
    ['a relative path', () => ['views/cart.ejs', 12], 'views/cart.ejs:12:1'],
    ['no line', () => ['a.ts'], 'a.ts:1:1'],
    ['a line that is none', () => ['a.ts', Number.NaN], 'a.ts:1:1'],
    ['an absolute path', (root) => [join(root, 'a (1)/é.ts'), 3], 'a (1)/é.ts:3:1'],
    ['a file: URL', (root) => [pathToFileURL(join(root, 'a b/é.ts')).href, 3], 'a b/é.ts:3:1'],
    ['a drive letter', () => ['D:\\my app\\a.ts', 3], 'D:\\my app\\a.ts:3:1'],
  ])('takes %s', async (_, args, site) => {
    const root = folderWith({})
    const { entries } = await logged(
      () =>
        consoleLog
          .at(...args(root))
          .tag('t')
          .warn('x'),
      { root },
    )
    expect(entries).toEqual([{ v: ['x'], m: 'warn', t: 't', s: site }])
  })
})

describe('where()', () => {
  test('finds a class, a bound function and a dependency', async () => {
    class Cart {}
    const total = () => 0
    const { entries } = await logged(() => {
      for (const fn of [Cart, total, total.bind(null), express]) consoleLog.where(fn)
    })
    const [cart, plain, bound, dependency] = entries
    expect(cart.v).toEqual([`Cart is defined at ${cart.s}`])
    expect(cart.s).toMatch(/^test\/locations\.test\.ts:/)
    expect(plain.s).not.toBe(cart.s)
    expect(bound.s).toBe(plain.s)
    expect(dependency.s).toMatch(/node_modules\/express\/lib\/express\.js:\d+/)
  })

  test.each([
    ['a built-in', Math.max],
    ['a number', 7],
    ['a proxy', new Proxy(() => {}, {})],
  ])('warns of %s', async (_, value) => {
    const { entries } = await logged(() => consoleLog.where(value))
    expect(entries[0].m).toBe('warn')
    expect(decodeValues(entries[0].v)[0]).toBe('consoleLog.where() found no source for')
  })
})

test.each([
  ['5', express],
  ['4', express4],
])('request() describes a request on Express %s', async (_, framework) => {
  const router = framework.Router().post('/items/:id', (_req, res) => {
    consoleLog.request()
    res.end()
  })
  const { url } = await listen(framework().use(bridge(), framework.json()).use('/api', router))
  const reply = await request(`${url}/api/items/7?size=2`, {
    method: 'POST',
    headers: { ...FETCH, 'content-type': 'application/json', cookie: 'sid=hush', authorization: 'hush' },
    body: '{"count":3,"password":"hush"}',
  })
  const [[, details]] = valuesOf(envelopeOf(reply).batches)
  expect(details).toMatchObject({
    method: 'POST',
    url: '/api/items/7?size=2',
    route: '/api/items/:id',
    params: { id: '7' },
    query: { size: '2' },
    headers: { 'content-type': 'application/json' },
    cookieJar: { sid: '[redacted]' },
    body: { count: 3, password: '[redacted]' },
    runtime: { node: process.versions.node },
  })
  expect(JSON.stringify(details)).not.toContain('hush')
})

describe("a stack's text", () => {
  test.each([
    ['a drive letter', 'pay (D:\\my app (x86)\\é.js:3:4)', 'pay (D:\\my app (x86)\\é.js:3:4)'],
    ['a file: URL', 'async file:///else%20where/%C3%A9.js:3:4', '/else where/é.js:3:4'],
    ['no place', 'Array.map (<anonymous>)', 'Array.map (<anonymous>)'],
  ])('may have %s', async (_, frame, shown) => {
    const { entries } = await logged(() => consoleLog(errorAt(frame)))
    expect(decodeValues(entries[0].v)[0].stack).toBe(`Error: x\n    at ${shown}`)
  })
})

describe('the source route', () => {
  function project() {
    const outer = folderWith({
      'app/cart.ts': 'const total = 1\n',
      'app/a b (é)#%.ts': 'odd',
      'app/keys.ts': "connect('postgres://shop:hush@db/shop')",
      'app/other.ts': 'hush',
      'app/.env': 'hush',
      'app/config.json': 'hush',
      'app/folder.ts/a.ts': 'hush',
      'app/node_modules/pay/index.js': 'dependency',
      'app-two/a.ts': 'hush',
      'outside.ts': 'hush',
    })
    const root = join(outer, 'app')
    symlinkSync(join(outer, 'outside.ts'), join(root, 'link.ts'))
    symlinkSync(join(root, '.env'), join(root, 'env.ts'))
    symlinkSync(outer, join(root, 'up'))
    symlinkSync(root, join(outer, 'current'))
    return { outer, root }
  }

  test('serves the files of entries and of frames as plain, masked text', async () => {
    const { root } = project()
    const { get } = await logged(
      () => {
        for (const file of ['a b (é)#%.ts', 'keys.ts']) consoleLog.at(file)('x')
        consoleLog(errorAt(`${root}/node_modules/pay/index.js:1:1`, `${root}/cart.ts:1:1`))
      },
      { root },
    )
    expect(await get('cart.ts')).toMatchObject({
      status: 200,
      text: 'const total = 1\n',
      headers: {
        'content-type': 'text/plain; charset=utf-8',
        'cache-control': expect.stringContaining('no-store'),
      },
    })
    expect((await get(encodeURIComponent('a b (é)#%.ts'))).text).toBe('odd')
    expect((await get('node_modules/pay/index.js')).text).toBe('dependency')
    expect((await get('keys.ts')).text).toBe("connect('postgres://shop:[redacted]@db/shop')")
  })

  test.each([
    ['package.json', '{ "workspaces": ["apps/*", "packages/**", "!packages/private"] }'],
    ['package.json', '{ "workspaces": { "packages": ["./apps/web", "packages/l*"] } }'],
    ['pnpm-workspace.yaml', "packages:\n  - apps/*\n\n  # shared\n  - 'packages/lib'\nother:\n  - tools\n"],
  ])("serves a sibling package by the workspace's %s %j, and nothing else", async (name, text) => {
    const others = ['tools/a.js', 'a.js', 'packages/private/a.js', 'packages/lib/node_modules/a/a.js']
    const outer = folderWith({
      [name]: text,
      'apps/web/app.js': '',
      'packages/lib/pay.js': 'decline()',
      'packages/lib/unnamed.js': 'hush',
      ...Object.fromEntries(others.map((file) => [file, 'hush'])),
    })
    const paths = [...others, 'packages/lib/pay.js'].map((file) => join(outer, file))
    const { entries, get } = await logged(() => consoleLog(errorAt(...paths.map((path) => `${path}:1:1`))), {
      root: { container: join(outer, 'apps/web'), host: '/shop/apps/web' },
    })
    const pay = paths.pop()
    expect(entries[0].e).toEqual({
      site: `${pay}:1:1`,
      code: '> 1 | decline()',
      editor: 'vscode://file/shop/packages/lib/pay.js:1:1',
    })
    expect((await get(encodeURI(pay))).text).toBe('decline()')
    for (const path of [...paths, join(outer, 'packages/lib/unnamed.js')]) {
      expect((await get(encodeURI(path))).status).toBe(404)
    }
  })

  test('does not serve the file of a frame that a message held', async () => {
    const { root } = project()
    const { stack } = new Error(`bad\n    at f (${root}/other.ts:1:1)`)
    const { get } = await logged(() => consoleLog(Object.assign(new Error('wrapped'), { stack })), { root })
    expect((await get('other.ts')).status).toBe(404)
  })

  test('works when the root is a link', async () => {
    const { outer, root } = project()
    const { get } = await logged(() => consoleLog.at(join(root, 'cart.ts'))('x'), {
      root: join(outer, 'current'),
    })
    expect((await get('cart.ts')).status).toBe(200)
  })

  test.each([
    'other.ts',
    'cart.ts/../other.ts',
    '../outside.ts',
    '%2e%2e%2foutside.ts',
    '%252e%252e/outside.ts',
    '..%5coutside.ts',
    'cart.ts%00',
    '%E0%A4%A',
    '',
  ])('refuses "%s", which no entry pointed at', async (path) => {
    const { get } = await logged(() => consoleLog.at('cart.ts')('x'), { root: project().root })
    expect((await get(path)).status).toBe(404)
  })

  test.each([
    '.env',
    'config.json',
    'env.ts',
    'link.ts',
    'up/outside.ts',
    '../outside.ts',
    '../app-two/a.ts',
    'folder.ts',
    'gone.ts',
  ])('refuses %s even when an entry and a stack point at it', async (file) => {
    const { root } = project()
    const { entries, get } = await logged(() => consoleLog.at(file)(errorAt(`${join(root, file)}:1:1`)), {
      root,
    })
    const named = entries[0].s.replace(/:1:1$/, '')
    for (const path of [file, named]) expect((await get(encodeURIComponent(path))).status).toBe(404)
    expect(JSON.stringify(entries)).not.toContain('hush')
  })

  test.each([
    [{ host: 'shop.example' }, 418],
    [{ 'x-forwarded-for': '203.0.113.9' }, 418],
    [{ origin: 'https://shop.example', 'sec-fetch-site': 'cross-site' }, 403],
    [{ origin: 'null', 'sec-fetch-site': 'cross-site' }, 403],
  ])('answers %j with %i', async (headers, status) => {
    const { get } = await logged(() => consoleLog.at('cart.ts')('x'), { root: project().root })
    expect((await get('cart.ts', headers)).status).toBe(status)
  })
})

test.each([
  [undefined, '/home/shop', 'vscode://file/home/shop/a%20%281%29.ts:2:5'],
  ['cursor', 'C:\\my shop\\', 'cursor://file/C:/my%20shop/a%20%281%29.ts:2:5'],
  ['webstorm', '/shop', 'webstorm://open?file=/shop/a%20%281%29.ts&line=2&column=5'],
  ['sublime', '/shop', 'subl://open?url=file:///shop/a%20%281%29.ts&line=2&column=5'],
  ['mine://go{file}#{line}', '/shop', 'mine://go/shop/a%20%281%29.ts#2'],
])('editor %s with the root at %s on the host', async (editor, host, url) => {
  const container = folderWith({ 'a (1).ts': 'one\r\ntwo\r\nthree' })
  const error = errorAt(`pay (${container}/a (1).ts:2:5)`)
  const { entries } = await logged(() => consoleLog(error), { editor, root: { container, host } })
  expect(entries[0].e).toEqual({
    site: 'a (1).ts:2:5',
    code: '  1 | one\n> 2 | two\n  3 | three',
    editor: url,
  })
})
