import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { probedProject, shopProject, startApp, startShop } from './support/probes.js'

const SHOP = `import { consoleLog } from 'console-bridge'
import { parse, quietly, swallow } from 'host'

const waiting = []
/** Two requests take turns here. */
const meet = () => new Promise((resolve) => waiting.push(resolve) === 2 && waiting.splice(0).map((go) => go()))

export function login({ name }, req) {
  const password = 'hunter2hunter2'
  const user = { name, apiKey: 'abcdef123456' }
  // A comment
  return user.name
}
export async function branch({ way }) {
  await meet()
  if (way === 'left') {
    await meet()
    return 'went left'
  }
  await meet()
  return 'went right'
}
class Till {
  static count = (items) => items.length
  #rate = 2
  constructor(start) { this.start = start }
  get doubled() { return this.start * this.#rate }
  drain(left) {
    while (left > 0) left--
    return left
  }
}
const add = (a) => (b) => a + b
export function shapes() {
  const till = new Till(4)
  return [Till.count([1]), till.doubled, till.drain(2), till.drain(1), add(1)(2)]
}
export function fail({ name }) {
  const token = 'abcdef123456'
  const cart = { items: [name] }
  try {
    parse(name)
  } finally {
    cart.items.length = 0
  }
}
function resolver(id) {
  throw new Error('no such product')
}
export function swallowed() {
  quietly()
  return swallow(() => resolver(7))
}
export function reported() {
  try { resolver(8) } catch (error) { consoleLog.error(error) }
}
export function rethrown() {
  try { resolver(9) } catch (error) { throw error }
}
export function late({ rounds }) {
  let sum = 0
  for (let round = 0; round < rounds; round++) {
    sum += 1
  }
  return sum.no.such
}
export async function hold({ name }) {
  const secret = 'abcdef123456'
  await consoleLog.pause()
  consoleLog('went on')
  return name
}
`
const said = (entries) => entries.map(({ values }) => values)

describe('logpoint', () => {
  test('masks by name, shows a throw, and slides from a comment to the code', async () => {
    const { dev, at } = await startShop(SHOP)
    const expressions = ['user', 'password', "req.get('cookie')", 'user.no.such', '10 % 3']
    expect(await dev.run('logpoint', at('A comment'), ...expressions)).toMatchObject({ id: 1, state: 'on' })
    const [entry] = await dev.get('/login?name=ada', 1)
    expect(entry).toEqual({
      method: 'warn',
      at: at('return user.name'),
      values: [
        ...['user:', { name: 'ada', apiKey: '[redacted]' }, 'password:', '[redacted]'],
        ...[
          "req.get('cookie'):",
          '[redacted]',
          'user.no.such threw',
          expect.objectContaining({ name: 'TypeError' }),
          '10 % 3:',
          1,
        ],
      ],
    })
  })

  test('names a mistake at once, and keeps no probe for it', async () => {
    const root = shopProject(SHOP, { 'a/twin.js': '', 'b/twin.js': '' })
    const dev = await (await startApp(root)).signedIn()
    for (const [command, args, message] of [
      ['logpoint', ['nope.js:3'], 'No file of the app ends in "nope.js"'],
      ['logpoint', ['hop.mjs:9'], 'No file of the app'],
      ['logpoint', ['host/index.js:4'], 'node_modules cannot be probed'],
      ['logpoint', ['../../etc/passwd:1'], 'No file of the app'],
      ['logpoint', ['twin.js:1'], 'fits 2 files: a/twin.js, b/twin.js'],
      ['logpoint', ['shop.mjs'], 'needs a file and a line'],
      ['logpoint', ['shop.mjs:900'], 'has no line 900'],
      ['logpoint', ['shop.mjs:1'], 'is in no function'],
      ['logpoint', ['shop.mjs:9', 'a +'], '"a +" is no expression'],
      ['logpoint', ['shop.mjs:9', 'a), (b'], 'is no expression'],
      ['logpoint', ['shop.mjs:9', '(() => { for (;;); })()'], 'has a loop'],
      ['logpoint', ['shop.mjs:9', 4], 'takes only strings'],
      ['trace', ['shop.mjs:9'], 'takes one file, with no line'],
      ['watch', ['shop.mjs:9', 'user.name'], 'use consoleLog.watch()'],
      ['watch', ['shop.mjs:9', 'nobody'], 'has no variable "nobody"'],
      ['removeProbe', [5], 'no probe with the id 5'],
      ['frame', ['1'], 'There is no frame'],
      ['resume', [], 'No request of this browser is paused'],
      ['step', [], 'take JSON such as'],
    ])
      await expect(dev.run(command, ...args)).rejects.toThrow(message)
    expect(await dev.run('probes')).toEqual([])
  })

  test('waits for a file that is not loaded yet, and is there for its first call', async () => {
    const root = probedProject({
      'main.mjs': "import { serve } from 'host'\nserve(() => import('./late.mjs'))",
      'late.mjs': 'export function late({ n }) {\n  return n\n}',
    })
    const dev = await (await startApp(root)).signedIn()
    expect(await dev.run('logpoint', 'late.mjs:2', 'n')).toMatchObject({ state: 'waiting' })
    expect(said(await dev.get('/late?n=4', 1))).toEqual([['n:', '4']])
    expect(await dev.run('probes')).toMatchObject([{ state: 'on' }])
  })

  test('belongs to one browser, which alone lists and removes it', async () => {
    const { app, dev, at } = await startShop(SHOP)
    const other = await app.signedIn()
    await dev.run('logpoint', at('return user.name'), '1')
    await dev.run('logpoint', at('return user.name'), '2')
    expect(await other.get('/login')).toEqual([])
    expect(await other.run('removeProbe')).toEqual([])
    expect(said(await dev.get('/login', 2))).toEqual([
      ['1:', 1],
      ['2:', 2],
    ])
    expect(await dev.run('removeProbe', 1)).toMatchObject([{ id: 2 }])
    expect(said(await dev.get('/login', 1))).toEqual([['2:', 2]])
  })
})

describe('trace', () => {
  test('is exact when requests interleave', async () => {
    const { dev, at } = await startShop(SHOP)
    await dev.run('trace', 'shop.mjs')
    const line = (part) => at(part).split(':')[1]
    const both = await Promise.all(['left', 'right'].map((way) => dev.get(`/branch?way=${way}`, 6)))
    const counts = both.map((entries) => entries.at(-1).values[0].lines)
    expect(counts).toMatchObject([
      { [line('went left')]: 1, [line('went right')]: 0, [line('if (way')]: 1 },
      { [line('went left')]: 0, [line('went right')]: 1, [line('if (way')]: 1 },
    ])
    expect(both.map(([first]) => first.values)).toEqual([
      ['branch()', { way: 'left' }],
      ['branch()', { way: 'right' }],
    ])
  })

  test('finds each call of each kind of function once', async () => {
    const { dev } = await startShop(SHOP)
    await dev.run('trace', 'shop.mjs')
    expect(said(await dev.get('/shapes', 9)).slice(0, -1)).toEqual([
      ['shapes()'],
      ['constructor()', { start: 4 }],
      ['count()', { items: [1] }],
      ['doubled()'],
      ['drain()', { left: 2 }],
      ['drain()', { left: 1 }],
      ['add()', { a: 1 }],
      ['anonymous()', { b: 2 }],
    ])
  })

  test('masks the source that it shows', async () => {
    const { dev } = await startShop(SHOP)
    await dev.run('trace', 'shop.mjs')
    const [, listing] = (await dev.get('/login', 2)).at(-1).values
    expect(listing).toContain('const password =')
    expect(listing).not.toMatch(/hunter2|abcdef/)
  })
})

describe('locals', () => {
  const start = () => startShop(SHOP, { locals: true })

  test("show the app's frame as it was when a library threw, masked", async () => {
    const { dev, at } = await start()
    const [entry] = await dev.get('/fail?name=x', 1)
    expect(entry.frames).toEqual([
      {
        name: 'fail',
        at: at('parse(name)'),
        variables: { name: 'x', token: '[redacted]', cart: { items: ['x'] } },
      },
    ])
    expect(await dev.run('frame', 'token')).toBe('[redacted]')
    expect(await dev.run('frame', 'await Promise.resolve(name + 1)')).toBe('x1')
    await expect(dev.run('frame', 'nobody')).rejects.toThrow('nobody is not defined')
  })

  test("print the app's swallowed error as caught, and not a library's own", async () => {
    const { dev, at } = await start()
    expect(await dev.get('/swallowed', 1)).toMatchObject([
      {
        method: 'warn',
        at: at('no such product'),
        values: ['caught', { message: 'no such product' }],
        frames: [{ name: 'resolver', variables: { id: 7 } }, {}, { name: 'swallowed' }],
      },
    ])
    expect(await dev.run('frame', 'id')).toBe(7)
  })

  test.each([
    ['reported', 8],
    ['rethrown', 9],
  ])('print a %s error once', async (route, id) => {
    const { dev } = await start()
    expect(await dev.get(`/${route}`, 1)).toMatchObject([
      { method: 'error', frames: [{ variables: { id } }, { name: route }] },
    ])
  })

  test.each([
    ['a throw', '/swallowed', 'no such product', 'id', 7],
    ['a missing property', '/late?rounds=2', 'sum.no.such', 'sum', 2],
  ])('show beside a logpoint on the line of %s, which prints once', async (_, path, line, name, value) => {
    const { dev, at } = await start()
    await dev.run('logpoint', at(line), name)
    const [hit, error, ...rest] = await dev.get(path, 2)
    expect([hit.values, error.frames?.[0].variables[name], rest]).toEqual([[`${name}:`, value], value, []])
  })

  test('show beside a trace, whose counts stay exact, also after a long loop', async () => {
    const { dev, at } = await start()
    await dev.run('trace', 'shop.mjs')
    const [, error, listing] = await dev.get('/late?rounds=500', 3)
    const count = (part) => listing.values[0].lines[at(part).split(':')[1]]
    expect([error.frames?.[0].variables.sum, count('sum += 1'), count('sum.no.such')]).toEqual([500, 500, 1])
  })

  test('are off unless asked for', async () => {
    const { dev } = await startShop(SHOP)
    expect((await dev.get('/rethrown', 1))[0].frames).toBeUndefined()
    expect(await dev.get('/swallowed')).toEqual([])
  })
})

describe('pause', () => {
  test('holds one request while others are served', async () => {
    const { app, dev } = await startShop(SHOP)
    const held = dev.begin('/hold?name=ada')
    expect((await held.entries(1))[0].values[1]).toEqual({ name: 'ada', secret: '[redacted]' })
    expect((await dev.send('/login?name=bob')).text).toBe('"bob"')
    await expect((await app.signedIn()).run('resume')).rejects.toThrow('No request of this browser')
    expect(held.all()).toHaveLength(1)
    expect(await dev.run('frame', 'name')).toBe('ada')
    expect(await dev.run('resume')).toMatch(/^Resumed GET \/hold/)
    expect((await held.response).text).toBe('"ada"')
  })

  test('ends when the tab closes', async () => {
    const { dev } = await startShop(SHOP)
    const tab = new AbortController()
    const held = dev.begin('/hold', {}, { signal: tab.signal })
    await held.entries(1)
    tab.abort()
    await expect(held.response).rejects.toThrow()
    expect(said(await held.entries(2))[1]).toEqual(['went on'])
  })

  test('ends at the time limit', async () => {
    const hurry =
      'const later = setTimeout\nglobalThis.setTimeout = (run, ms, ...rest) => later(run, ms === 5 * 60_000 ? 1 : ms, ...rest)\n'
    const { dev } = await startShop(hurry + SHOP)
    expect(said(await dev.get('/hold', 3)).slice(1)).toEqual([['Resumed, after five minutes.'], ['went on']])
  })
})

describe('what is saved', () => {
  const savedIn = (root) => {
    const folder = join(root, '.state/console-bridge')
    return readdirSync(folder, { recursive: true })
      .filter((name) => name.endsWith('.json'))
      .map((name) => join(folder, name))
  }

  test('of version 1 still opens', async () => {
    const { root, app, dev } = await startShop(
      'export function sum({ n }) {\n  let total = Number(n)\n  return total\n}\n',
    )
    await dev.run('trace', 'shop.mjs')
    await app.stop()
    const stored = JSON.parse(readFileSync(new URL('fixtures/probes-v1.json', import.meta.url), 'utf8'))
    for (const file of savedIn(root)) {
      const isKey = file.endsWith('bridge.sign-in.json')
      if (isKey)
        expect(JSON.parse(readFileSync(file, 'utf8'))).toEqual({ version: 1, key: expect.any(String) })
      else writeFileSync(file, JSON.stringify(stored))
    }
    const again = (await startApp(root)).browser(dev.cookies)
    expect(await again.run('probes')).toEqual([
      { id: 2, kind: 'logpoint', file: 'shop.mjs', line: 3, expressions: ['total'], state: 'on' },
      { id: 3, kind: 'watch', file: 'shop.mjs', line: 2, expressions: ['total'], state: 'on' },
      { id: 4, kind: 'trace', file: 'shop.mjs', expressions: [], state: 'on' },
    ])
  })

  test('is not needed: where nothing can be written, probes work and the terminal says so', async () => {
    const { app, dev, at } = await startShop(SHOP, { env: { XDG_STATE_HOME: '/dev/null/nowhere' } })
    await dev.run('logpoint', at('return user.name'), '1')
    expect(said(await dev.get('/login', 1))).toEqual([['1:', 1]])
    await app.says(/what .*probes.* keeps will not outlive a restart/)
  })
})
