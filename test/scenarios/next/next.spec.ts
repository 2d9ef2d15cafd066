import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { projectsIn } from '../../../e2e/support/register.js'
import { get } from '../../../e2e/support/shop.js'
import { expect, test } from '../../../e2e/support/test.js'
import { installScenario } from '../../../scripts/scenarios.mjs'
import { ROOT } from '../../support/checkout.js'

const { createProject, start } = projectsIn(await installScenario('next'))

const nextFiles = (root) => ({
  // `agentUpgrade` would ask the npm registry for advisories.
  'next.config.mjs': `export default ${JSON.stringify({
    agentRules: false,
    experimental: { agentUpgrade: false },
    logging: { browserToTerminal: true },
    turbopack: { root },
  })}`,
  'app/layout.js': `export default function Layout({ children }) {
  return <html lang="en"><head><link rel="icon" href="data:," /></head><body>{children}</body></html>
}`,
  'app/page.js': `import { consoleLog } from 'console-bridge'
import Ready from './ready'

export default async function Page() {
  console.log('shop: replayed')
  consoleLog('shop: by consoleLog')
  return <main><h1>Shop</h1><Ready /></main>
}`,
  'app/ready.js': `'use client'
import { useEffect } from 'react'

export default function Ready() {
  useEffect(() => void (window.hydrated = true), [])
}`,
  'app/cart/route.js': `export function GET() {
  console.log('shop: cart')
  throw new TypeError('boom')
}`,
})

test('Next.js: each line prints once, and keeps its place through an edit', async ({ page, log, serve }) => {
  test.setTimeout(180_000)
  const project = createProject(nextFiles(ROOT))
  // Next asks the registry for its latest version.
  const registry = await serve((_req, res) => res.writeHead(404).end())
  const child = start(project, "NODE_OPTIONS='--import console-bridge/register' next dev", {
    flags: '--hostname 127.0.0.1 --port 0',
    env: { NEXT_TELEMETRY_DISABLED: '1', npm_config_registry: `http://127.0.0.1:${registry.port}/` },
  })
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text))
  await expect.poll(() => output, { timeout: 60_000 }).toContain('Ready in')
  await page.goto(/http:\/\/127\.0\.0\.1:\d+/.exec(output)[0])
  await page.waitForFunction('window.hydrated')
  const linkOf = async (text) => {
    const { url, lineNumber } = (await log.line(text)).message.location()
    return `${url.replace('console-bridge:///', '')}:${lineNumber + 1}`
  }
  const count = (text) => log.texts().filter((line) => line.includes(text)).length
  const edit = (file, from, to) =>
    writeFileSync(join(project, file), readFileSync(join(project, file), 'utf8').replace(from, to))

  expect(await linkOf('shop: by consoleLog')).toBe('app/page.js:6')
  await expect.poll(() => count('shop: replayed')).toBe(1)
  expect(log.problems).toEqual([])
  expect(log.entries.filter(({ type }) => type === 'error')).toEqual([])

  await get(page, '/cart')
  expect(await linkOf('shop: cart')).toBe('app/cart/route.js:2')
  expect(await linkOf('⨯ TypeError: boom')).toBe('app/cart/route.js:3')
  expect(['shop: replayed', 'shop: by consoleLog', 'TypeError: boom'].map(count)).toEqual([1, 1, 1])

  await page.evaluate('window.sameDocument = true')
  edit('app/cart/route.js', "throw new TypeError('boom')", "\n\nthrow new RangeError('edited')")
  edit('app/page.js', "consoleLog('shop: by consoleLog')", "\n\n\nconsoleLog('shop: edited')")
  expect(await linkOf('shop: edited')).toBe('app/page.js:9')
  await expect.poll(() => get(page, '/cart').then(() => count('RangeError: edited'))).toBeGreaterThan(0)
  expect(await linkOf('⨯ RangeError: edited')).toBe('app/cart/route.js:5')
  expect(await page.evaluate('window.sameDocument')).toBe(true)

  // Next forwards the page's console to the terminal, which must not bring our lines back.
  await page.evaluate(() => console.log('from the page'))
  await expect.poll(() => output).toMatch(/\[browser\].*from the page/)
  expect(output).not.toMatch(/\[browser\].*shop:/)
})
