// The files of the projects that register.spec.ts runs.

const ANNOUNCE = "console.log('http://127.0.0.1:%d/', server.address().port)"

export const PLAIN = {
  'app.js': `const server = require('node:http').createServer((req, res) => {
  if (req.url === '/') console.log('cart', new Map([['tea', 2]]))
  res.setHeader('Content-Type', 'text/html').end('<!doctype html><title>Shop</title>')
}).listen(0, '127.0.0.1', () => ${ANNOUNCE})`,
}

export const NEST = {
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

export const nextFiles = (root) => ({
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
