import express from 'express'
import pino from 'pino'
import pinoHttp from 'pino-http'
import winston from 'winston'
import { logStream } from '../middleware/index.js'
import { expect, test } from './support/test.js'

const discard = { write() {} }

test('pino, winston and the console print once each, linked to their caller', async ({
  page,
  bridge,
  serve,
  log,
}) => {
  const logger = pino({ redact: ['iban'] }, discard)
  const other = winston.createLogger({ transports: [new winston.transports.Stream({ stream: logStream() })] })
  const app = express().use(bridge({ capture: { pino: true, console: true }, terminal: 'always', logger }))
  app.get('/', (_req, res) => {
    logger.child({ iban: 'DE02' }).warn('by pino')
    other.info('by winston')
    console.table([{ by: 'console' }])
    logger.error(new TypeError('declined'))
    res.send('<!doctype html><p>Shop')
  })
  await page.goto((await serve(app)).url)
  const { message } = await log.line('declined')
  expect(await message.args()[1].evaluate((error) => error instanceof Error && error.name)).toBe('TypeError')
  const entries = log.entries.slice(0, 4)
  expect(entries.map((entry) => entry.type)).toEqual(['warning', 'info', 'table', 'error'])
  expect(await entries[0].message.args()[1].jsonValue()).toEqual({ iban: '[Redacted]' })
  for (const { message } of entries) expect(message.location().url).toContain('loggers.spec.ts')
})

test("pino-http's closing line follows the response", async ({ page, bridge, serve, log }) => {
  const app = express().use(bridge({ capture: { pino: true } }))
  app.get('/', (_req, res) => res.send('<!doctype html><p>Shop'))
  app.get('/cart', pinoHttp({}, discard), (req, res) => {
    req.log.info('loading')
    res.json([])
  })
  await page.goto((await serve(app)).url)
  await page.evaluate(() => fetch('/cart').then((response) => response.json()))
  await log.shows([expect.stringMatching(/^loading/), expect.stringMatching(/^request completed/)])
})
