// Every probe on every way to load an app. Type stripping is defined only on a Node that has it.
import { readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect, test } from 'vitest'
import { lineIn, probedProject, startApp } from './support/probes.js'
import { node } from './support/toolchain.js'

const { resolve } = createRequire(import.meta.url)
const TSX = ['--import', pathToFileURL(resolve('tsx')).href]

// Compilers drop the interface, so that a position that was not mapped is a wrong one.
const TS = `import { consoleLog } from 'console-bridge'
interface Item {
  price: number
}
const discount = (total: number, rate: number) => {
  return total * rate
}
export async function sum({ n }: any) {
  const items: Item[] = Array.from({ length: Number(n) }, () => ({ price: 10 }))
  let total = 0
  for (const item of items) {
    total += item.price
  }
  await new Promise(setImmediate)
  if (total > 20) {
    total -= discount(total, 0.5)
  }
  return total
}
function charge(amount: number) {
  const fee = amount / 10
  throw new Error('declined')
}
export async function fail({ n }: any) {
  await null
  const amount = Number(n)
  charge(amount)
}
export async function hold({ n }: any) {
  const cart = { count: Number(n) }
  await consoleLog.pause()
  return cart.count
}
`
const JS = TS.replace(/interface[^}]*\}/, '\n\n').replace(/: (?:number|any|Item\[\])/g, '')
const CJS = `${JS.replace(/import (.*) from (.*)/, 'const $1 = require($2)').replaceAll('export ', '')}module.exports = { sum, fail, hold }`

const importing = (file) =>
  `import { serve } from 'host'\nconst cart = await import('./${file}')\nserve(() => cart)`
const requiring = (file) => `const cart = require('./${file}')\nrequire('host').serve(() => cart)`
const throughVite = (load) => `import { serve } from 'host'
import { createServer, createServerModuleRunner } from 'vite'
const vite = await createServer({ appType: 'custom', logLevel: 'silent', ssr: { external: ['console-bridge'] }, server: { middlewareMode: true, ws: false, watch: null } })
const runner = createServerModuleRunner(vite.environments.ssr, { hmr: false })
const reload = () => { vite.environments.ssr.moduleGraph.invalidateAll(); runner.clearCache() }
const load = () => ${load}('/src/cart.ts')
await load()
serve(async () => ({ ...(await load()), reload }))`

const tsc = (module) => (root) =>
  node(
    root,
    resolve('typescript/lib/tsc.js'),
    ...`src/cart.ts --noCheck --noResolve --lib es5 --outDir out --sourceMap --target es2022 --module ${module}`.split(
      ' ',
    ),
  )

const LOADERS = {
  'plain ESM': { file: 'src/cart.mjs', text: JS, main: importing('src/cart.mjs') },
  'plain CommonJS': { file: 'src/cart.cjs', text: CJS, main: requiring('src/cart.cjs'), isCjs: true },
  tsc: { build: tsc('commonjs'), main: requiring('out/cart.js'), isCjs: true },
  'tsx as ESM': { file: 'src/cart.mts', flags: TSX, main: importing('src/cart.mts') },
  'tsx as CommonJS': { flags: TSX, main: requiring('src/cart.ts'), isCjs: true },
  "Vite's ssrLoadModule": { main: throughVite('vite.ssrLoadModule'), reloads: true },
  "Vite's module runner": { main: throughVite('runner.import'), reloads: true },
  ...(process.features.typescript && {
    'type stripping': { file: 'src/cart.mts', main: importing('src/cart.mts') },
  }),
}

describe.each(Object.entries(LOADERS))('%s', (_name, loader) => {
  const { file = 'src/cart.ts', text = TS, flags = [], main, isCjs, build, reloads } = loader
  const mainFile = isCjs ? 'main.cjs' : 'main.mjs'
  const line = (part) => lineIn(TS, part)
  const at = (part) => `${file}:${line(part)}`
  async function start(root = probedProject({ [file]: text, [mainFile]: main })) {
    await build?.(root)
    return { root, app: await startApp(root, { args: [...flags, mainFile], locals: true }) }
  }

  test('a logpoint, a watch and a trace', async () => {
    const { app } = await start()
    const dev = await app.signedIn()
    // V8 knows less of a script after a collection.
    await dev.send('/heap')
    await expect(dev.run('watch', at('let total'), 'discount')).rejects.toThrow('belongs to all of')

    await dev.run('logpoint', at('if (total').replace('src/', ''), 'total', 'items')
    expect(await dev.get('/sum?n=1', 1)).toEqual([
      { method: 'log', at: at('if (total'), values: ['total:', 10, 'items:', [{ price: 10 }]] },
    ])
    await dev.run('removeProbe')

    await dev.run('watch', at('let total'), 'total')
    expect((await dev.get('/sum?n=3', 5)).map(({ at, values }) => [at, ...values])).toEqual([
      [at('let total'), 'total:', undefined, '→', 0],
      [at('total +='), 'total:', 0, '→', 10],
      [at('total +='), 'total:', 10, '→', 20],
      [at('total +='), 'total:', 20, '→', 30],
      [at('total -='), 'total:', 30, '→', 15],
    ])
    await dev.run('removeProbe')

    await dev.run('trace', file)
    const entries = await dev.get('/sum?n=3', 6)
    const [{ lines }, listing] = entries.pop().values
    expect(entries.map(({ at, values }) => [at, ...values])).toEqual([
      [at('function sum'), 'sum()', { n: '3' }],
      ...Array(3).fill([at('const items'), 'anonymous()']),
      [at('const discount'), 'discount()', { total: 30, rate: 0.5 }],
    ])
    expect(lines).toMatchObject({
      [line('let total')]: 1,
      [line('for (')]: 4,
      [line('total +=')]: 3,
      [line('total -=')]: 1,
      [line('return total * rate')]: 1,
      [line('const fee')]: 0,
    })
    expect(listing).toContain(`3× ${line('total +=')} |     total += item.price`)
  })

  test("an error's variables, and a pause", async () => {
    const { app } = await start()
    const dev = await app.signedIn()

    const [error, ...rest] = await dev.get('/fail?n=50', 1)
    expect(rest).toEqual([])
    expect(error.frames).toEqual([
      { name: 'charge', at: at('throw new'), variables: { amount: 50, fee: 5 } },
      { name: 'fail', at: at('  charge(amount)'), variables: { n: '50', amount: 50 } },
    ])
    expect(await dev.run('frame', 'amount + fee')).toBe(55)

    const held = dev.begin('/hold?n=2')
    expect(await held.entries(1)).toMatchObject([
      { at: at('pause()'), values: [expect.stringContaining('Paused'), { n: '2', cart: { count: 2 } }] },
    ])
    await dev.run('frame', 'cart.count = 7')
    await dev.run('resume')
    expect((await held.response).text).toBe('7')
  })

  test('a probe moves with its line, and says when that is gone', async () => {
    let { root, app } = await start()
    let dev = await app.signedIn()
    await dev.run('logpoint', at('if (total'), 'total')
    async function edit(change) {
      writeFileSync(join(root, file), change(readFileSync(join(root, file), 'utf8')))
      if (reloads) return dev.send('/reload')
      await app.stop()
      app = (await start(root)).app
      dev = app.browser(dev.cookies)
    }

    await edit((old) => old.replace('  let total', '  // One\n  // Two\n$&'))
    const moved = `${file}:${line('if (total') + 2}`
    expect(await dev.get('/sum?n=1', 2)).toEqual([
      { method: 'warn', at: moved, values: [expect.stringContaining('has moved with its line')] },
      { method: 'log', at: moved, values: ['total:', 10] },
    ])

    await edit((old) => old.replace('total > 20', 'total > 99'))
    expect(await dev.get('/sum?n=1', 1)).toMatchObject([
      { method: 'warn', values: [expect.stringContaining('no longer fits')] },
    ])
    expect(await dev.run('probes')).toMatchObject([
      { state: 'off', reason: expect.stringContaining('line has changed') },
    ])
  })
})
