// Uses each capture once. A test finds a line by its `// @name`.
import { execFile } from 'node:child_process'
import http from 'node:http'
import { DatabaseSync } from 'node:sqlite'
import pino from 'pino'
import { consoleBridge } from '../../../../middleware/frameworks/fetch.js'
import { serve } from './serve.js'

const log = pino({}, { write() {} })
const db = new DatabaseSync(':memory:')

const ROUTES = {
  console() {
    console.log('hello') // @console
  },
  pino() {
    log.info('hello') // @pino
  },
  sql() {
    db.prepare('select ? as n').all(7) // @sql
  },
  async fetch(origin) {
    await fetch(`${origin}/other`) // @fetch
  },
  async http(origin) {
    await new Promise((resolve) => {
      http.get(`${origin}/other`, (res) => resolve(res.resume())) // @http
    })
  },
  async childProcess() {
    await new Promise((resolve) => {
      execFile('true', resolve) // @childProcess
    })
  },
}

async function handler(request) {
  const { origin, pathname } = new URL(request.url)
  await ROUTES[pathname.slice(1)]?.(origin)
  return Response.json({})
}

const capture = { console: true, pino: true, sql: true, http: true, childProcess: true }
serve(consoleBridge({ capture, terminal: 'never' }).wrap(handler), undefined)
