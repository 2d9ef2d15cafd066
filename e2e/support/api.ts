// An API that serves no page, and what a separate front end must print of it.
import express from 'express'
import { consoleLog } from '../../middleware/index.js'
import { gate, get } from './shop.js'
import { expect } from './test.js'

const NUMBERS = Array.from({ length: 200 }, (_, number) => String(number))

export function apiApp(middleware, prefix = '') {
  let released = gate()
  const routes = express
    .Router()
    .get('/say/:word', (req, res) => consoleLog(req.params.word) ?? res.send('secret'))
    .get('/large', (_req, res) => {
      for (const number of NUMBERS) consoleLog(`${number} ${'x'.repeat(5000)}`)
      res.end()
    })
    .get('/late', (_req, res) => {
      released = gate()
      released.then(() => consoleLog('late'))
      res.end()
    })
    .get('/release', (_req, res) => res.end() && released.open())
    .get('/hop', (_req, res) => consoleLog('hop') ?? res.redirect('say/landed'))
    .get('/throw', () => {
      throw new TypeError('boom')
    })
  return express()
    .set('env', 'test')
    .use(middleware)
    .use(prefix || '/', routes)
}

/** The first word of each line but for Vite's own and an error's source. */
export const wordsOf = (log) => () =>
  log.entries
    .filter(({ text, groups }) => !text.startsWith('[vite]') && !groups.includes('source'))
    .map(({ text }) => text.split(' ')[0])

/** Calls each kind of route under `api`. The last entry comes after any repeat of an earlier one. */
export async function expectEveryEntry(page, log, api, init = {}) {
  const expected = wordsOf(log)()
  const steps = {
    'say/small': ['small'],
    large: NUMBERS,
    late: [],
    release: ['late'],
    hop: ['hop', 'landed'],
    throw: ['TypeError:'],
    'say/end': ['end'],
  }
  for (const [path, words] of Object.entries(steps)) {
    await get(page, `${api}/${path}`, init)
    expected.push(...words)
    await expect.poll(wordsOf(log), { intervals: [20, 50, 100] }).toEqual(expected)
  }
}

/** What the browser complained of, but for the status of `/throw`. */
export const problemsOf = (log) => log.problems.filter((text) => !text.includes('status of 500'))

/** The text that a click on the error's first frame would show. */
export async function sourceOfError(page, log) {
  const { message } = await log.line('TypeError: boom')
  const stack = await message.args()[0].evaluate((error) => error.stack)
  return get(page, /(http:\S+?):\d+:\d+/.exec(stack)[1])
}
