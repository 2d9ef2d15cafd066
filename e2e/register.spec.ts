import { statSync } from 'node:fs'
import { ROOT, run, watchServer } from '../test/support/checkout.js'
import { recipe } from '../test/support/recipes.js'
import { ANNOUNCE, at, projectsIn, sitesOf } from './support/register.js'
import { expect, test } from './support/test.js'

const { createProject, start } = projectsIn(ROOT)

const PLAIN = {
  'app.js': `const server = require('node:http').createServer((req, res) => {
  if (req.url === '/') console.log('cart', new Map([['tea', 2]]))
  res.setHeader('Content-Type', 'text/html').end('<!doctype html><title>Shop</title>')
}).listen(0, '127.0.0.1', () => ${ANNOUNCE})`,
}

for (const flag of ['--import', '--require']) {
  test(`${flag} bridges a plain server, whose console still reaches the terminal`, async ({ page, log }) => {
    const { url, output } = watchServer(
      start(createProject(PLAIN), `node ${flag} console-bridge/register app.js`),
    )
    await page.goto(await url)
    await log.shows(['cart Map(1)'])
    expect(await sitesOf(page)).toEqual([at('app.js', 2)])
    await expect.poll(output).toContain("cart Map(1) { 'tea' => 2 }")
  })
}

test('run bridges an npm script, with a plugin from the config file', async ({ page, log }) => {
  const project = createProject({
    ...PLAIN,
    'package.json': '{ "scripts": { "dev": "node app.js" } }',
    'console-bridge.config.mjs': recipe('The config file', 'js'),
  })
  const { url } = watchServer(
    start(project, 'npx console-bridge run npm run dev', { env: { npm_config_offline: 'true' } }),
  )
  const response = await page.goto(await url)
  await log.shows(['cart Map(1)'])
  expect(await sitesOf(page)).toEqual([at('app.js', 2)])
  expect(response.headers()).toHaveProperty('x-clockwork-id')
})

test('a process that serves nothing loads under 20 KB of ours, and no dependency', async () => {
  const project = createProject({
    'app.js': `process.on('exit', () => console.log(JSON.stringify(Object.keys(require.cache))))`,
  })
  const loaded = JSON.parse(await run(project, 'node', '--require', 'console-bridge/register', 'app.js'))
  const ours = loaded.filter((file) => file.includes('/node_modules/console-bridge/dist/'))
  expect(ours).toHaveLength(loaded.length - 1)
  expect(ours.reduce((sum, file) => sum + statSync(file).size, 0)).toBeLessThan(20_000)
})
