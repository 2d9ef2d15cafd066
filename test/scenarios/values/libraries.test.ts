import { once } from 'node:events'
import http from 'node:http'
import { inspect } from 'node:util'
import { serve } from '@hono/node-server'
import axios from 'axios'
import * as bson from 'bson'
import dayjs from 'dayjs'
import Decimal from 'decimal.js'
import { Hono } from 'hono'
import { DateTime, Duration } from 'luxon'
import { makeAutoObservable, observable } from 'mobx'
import mongoose from 'mongoose'
import { DataTypes, Sequelize } from 'sequelize'
import { Temporal } from 'temporal-polyfill'
import { expect, onTestFinished, test } from 'vitest'
import { reactive, readonly, ref, watchEffect } from 'vue'
import { z } from 'zod'
import { lostWords } from '../../support/differential.js'
import { labelOf, transport, transportAll } from '../../support/recorder.js'

const ID = '65f1c0ffee65f1c0ffee65f1'
const Order = mongoose.model(
  'Order',
  new mongoose.Schema({
    sku: { type: String, required: true },
    tags: [String],
    notes: { type: Map, of: String },
    lines: [{ n: Number }],
  }),
)
const Team = new Sequelize({ dialect: 'sqlite', dialectModule: {} }).define('Team', {
  name: DataTypes.STRING,
})
const zodError = () => z.object({ age: z.number() }).safeParse({ age: 'x' }).error

test.each(
  Object.entries({
    'a Zod error': [zodError(), 'expected number'],
    'an ObjectId': [new bson.ObjectId(ID), ID],
    "bson's other types": [
      [
        bson.Long.fromString('9007199254740993'),
        new bson.Decimal128('1.5'),
        new bson.UUID(),
        new bson.Code('f', { a: 1 }),
      ],
      '9007199254740993',
    ],
    'a Mongoose row': [
      new Order({ _id: ID, sku: 'tea', tags: ['green'], notes: { k: 'v' }, lines: [{ n: 2 }] }),
      ID,
    ],
    'a Mongoose error': [await new Order({}).validate().catch((error) => error), 'is required'],
    'a Decimal': [new Decimal('19.99'), '19.99'],
    'luxon values': [[DateTime.utc(2024, 3, 5), Duration.fromObject({ hours: 2 })], '2024-03-05'],
    'a dayjs date': [dayjs('2024-03-05T12:00:00Z'), '2024-03-05'],
    'a Temporal date': [Temporal.PlainDate.from('2024-03-05'), '2024-03-05'],
    "Vue's state": [[reactive({ plan: 'gold', seats: new Set([1]) }), ref({ n: 1 })], 'gold'],
    // Node shows the fields of MobX's objects and stores as `[Getter/Setter]`, with no value.
    "MobX's object": [observable({ plan: 'gold', team: { seats: [1] } }), 'plan'],
    "MobX's map": [observable.map({ plan: 'gold' }), 'gold'],
    "MobX's set": [observable.set(['gold']), 'gold'],
    "MobX's box": [observable.box('gold'), 'gold'],
    "MobX's store": [
      new (class Store {
        plan = 'gold'
        constructor() {
          makeAutoObservable(this)
        }
      })(),
      'plan',
    ],
    "MobX's array": [observable(['gold']), 'gold'],
  }),
)('what Node shows of %s arrives', (_, [value, essence]) => {
  expect(inspect(transport(value), { depth: null })).toContain(essence)
  expect(lostWords(value)).toEqual([])
})

test('a Zod error has its issues live', () => {
  expect(transport(zodError())).toMatchObject({ name: 'ZodError', issues: [{ path: ['age'] }] })
})

test('a Sequelize row has the columns that Node shows', () => {
  const row = Team.build({ id: 1, name: 'red' })
  expect({ ...transport(row) }).toEqual(row.dataValues)
})

test('logging reactive state subscribes to nothing', () => {
  const state = reactive({ n: 1 })
  const copies = []
  watchEffect(() => copies.push(transport(readonly(state))), { flush: 'sync' })
  state.n++
  expect(copies).toEqual([{ n: 1 }])
})

test("a secret in MobX's state is masked", () => {
  expect(inspect(transport(observable({ password: 'hunter2' })), { depth: null })).not.toContain('hunter2')
})

async function urlOf(server) {
  await once(server, 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  return `http://127.0.0.1:${server.address().port}/`
}

test('an axios error has its response, and none of its credentials', async () => {
  const url = await urlOf(
    http.createServer((_, res) => res.writeHead(502).end('down')).listen(0, '127.0.0.1'),
  )
  const error = await axios
    .get(url, { proxy: false, headers: { Authorization: 'Bearer hunter2' } })
    .catch((error) => error)
  const copy = transport(error)
  expect(copy).toMatchObject({
    code: 'ERR_BAD_RESPONSE',
    config: { url },
    response: { status: 502, data: 'down' },
  })
  expect(inspect(copy, { depth: null })).not.toContain('hunter2')
})

// The second leaves the globals replaced, so it comes last.
test.each([false, true])(
  'fetch objects under Hono, with overrideGlobalObjects %s',
  async (overrideGlobalObjects) => {
    const native = [new Request('http://a.test/'), new Response(null, { status: 404 })]
    let copies: unknown[]
    const app = new Hono().get('/', (c) => {
      const response = c.json({}, 201)
      copies = transportAll([
        c.req.raw.headers,
        c.req.raw,
        response,
        new Request('http://b.test/'),
        ...native,
      ])
      return response
    })
    const url = await urlOf(
      serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1', overrideGlobalObjects }),
    )
    expect((await fetch(url, { headers: { 'x-id': '7', cookie: 'a=b' } })).status).toBe(201)
    const headers = { 'x-id': '7', cookie: '[redacted]' }
    expect(copies).toMatchObject([
      headers,
      { method: 'GET', url, headers },
      { status: 201, headers: { 'content-type': 'application/json' } },
      { url: 'http://b.test/' },
      { url: 'http://a.test/' },
      { status: 404 },
    ])
    expect(copies.slice(0, 2).map(labelOf)).toEqual(['Headers', 'Request'])
  },
)

const PASSWORD = 'hunter2x'
const refusalOf = (row) => row.validate().catch((error) => error)
const mongooseUser = (name, password) =>
  new (mongoose.model(name, new mongoose.Schema({ password })))({ password: PASSWORD })
const Account = new Sequelize({ dialect: 'sqlite', dialectModule: {} }).define('Account', {
  password: { type: DataTypes.STRING, validate: { len: [12, 99] } },
})

test.each(
  Object.entries({
    "Mongoose's validator": await refusalOf(mongooseUser('Short', { type: String, minLength: 12 })),
    "Mongoose's cast": await refusalOf(mongooseUser('Numeric', Number)),
    Sequelize: await refusalOf(Account.build({ password: PASSWORD })),
    Zod: z.object({ password: z.string().min(12) }).safeParse({ password: PASSWORD }, { reportInput: true })
      .error,
  }),
)('the password that %s refuses is masked in its error', (_, error) => {
  const shown = (options) => inspect(transport(error, options), { depth: null })
  expect(shown({ redact: false })).toContain(PASSWORD)
  expect(shown({})).not.toContain(PASSWORD)
})
