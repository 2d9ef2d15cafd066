import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ANNOUNCE, at, projectsIn, sitesOf } from '../../../e2e/support/register.js'
import { get } from '../../../e2e/support/shop.js'
import { expect, test } from '../../../e2e/support/test.js'
import { installScenario } from '../../../scripts/scenarios.mjs'
import { ROOT, run, watchServer } from '../../support/checkout.js'

const { createProject, start } = projectsIn(await installScenario('nestjs'))

const NEST = {
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      module: 'nodenext',
      target: 'es2022',
      outDir: 'dist',
      types: [],
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      sourceMap: true,
      noCheck: true,
    },
    files: ['main.mts'],
  }),
  'main.mts': `import { ConsoleLogger, Controller, Get, Logger, Module } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { consoleLog } from 'console-bridge'

@Controller()
class Shop {
  private readonly logger = new Logger('Shop')

  @Get()
  page() {
    console.log('by console')
    consoleLog('by consoleLog')
    this.logger.warn('by Logger')
    new ConsoleLogger({ json: true }).log('as JSON')
    new ConsoleLogger({ forceConsole: true, colors: false }).log('forced')
    this.logger.error('declined', new RangeError('no funds').stack)
    return '<!doctype html><title>Shop</title>'
  }

  @Get('boom')
  boom() {
    throw Object.assign(new TypeError('boom'), { code: 'E_BOOM' })
  }
}

@Module({ controllers: [Shop] })
class App {}

const server = await (await NestFactory.create(App)).listen(0, '127.0.0.1')
${ANNOUNCE}`,
}

test('NestJS: its Logger and its exceptions print once, at their TypeScript lines', async ({ page, log }) => {
  const project = createProject(NEST)
  await run(project, process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'))
  writeFileSync(join(project, 'package.json'), '{ "scripts": { "start:dev": "node dist/main.mjs" } }')
  const command = "NODE_OPTIONS='--import console-bridge/register' npm run start:dev"
  await page.goto(
    await watchServer(start(project, command, { env: { npm_config_update_notifier: 'false' } })).url,
  )
  await log.shows([
    'by console',
    'by consoleLog',
    '[Shop] by Logger',
    'as JSON',
    expect.stringMatching(/ LOG forced$/),
    '[Shop] declined',
    expect.stringMatching(/^RangeError: no funds/),
    expect.stringContaining('> 16 |'),
  ])
  expect(log.entries[2].type).toBe('warning')
  // With `forceConsole`, it is Nest that calls the console.
  const sites = (await sitesOf(page)).filter((site) => !site.includes('@nestjs'))
  expect(sites).toEqual([11, 12, 13, 14, 16, 16].map((line) => at('main.mts', line)))

  await get(page, '/boom')
  await log.line('TypeError: boom')
  expect(await sitesOf(page)).toEqual([at('main.mts', 22)])
  expect(log.texts().join()).toContain('E_BOOM')
})
