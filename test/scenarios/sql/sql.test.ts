import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { FETCH } from '../../support/http.js'
import { needProgram } from '../../support/programs.js'
import { recipe } from '../../support/recipes.js'
import { bundleBridge, startApp } from './apps.js'
import { buildSqlite } from './native.mjs'
import { mariadbd, postgres, startMariadb, startPostgres } from './servers.js'

const node20 = needProgram('node 20')
const DRIVERS = ['pg', 'mysql', 'sqlite']
const TWENTY = Array.from({ length: 20 }, (_, n) => n)
const MASK = '[redacted]'
const SET_UP_MS = 900_000

const ports = {}

/** An app for the tests of one `describe`. */
function useApp(settings, node = undefined) {
  const app = {}
  beforeAll(async () => void Object.assign(app, await startApp({ ...ports, ...settings }, node)), SET_UP_MS)
  afterAll(() => app.stop?.())
  return app
}

async function appForTest(settings, node = undefined) {
  const app = await startApp({ ...ports, ...settings }, node)
  onTestFinished(app.stop)
  return app
}

/** Each such case runs two queries for its number, which find one row. */
async function expectOwnQueries(app, name, mark) {
  const requests = await app.runAll(TWENTY.map((n) => [name, n]))
  for (const [n, { answer, queries }] of requests.entries()) {
    expect(answer).toEqual({})
    // Sequelize writes the values into the text.
    const numberOf = ({ values, name }) => Number(values[0]?.[0] ?? /= (\d+);$/.exec(name)?.[1])
    expect(queries.map((query) => [numberOf(query), query.rows, query.mark])).toEqual(
      Array(2).fill([n, 1, mark]),
    )
  }
}

/** For each query: its text, its values, its error's message, and its error's code or its count of rows. */
const summaryOf = ({ queries }) =>
  queries.map(({ name, values, line, rows, outcome }) => [
    name,
    ...values,
    ...line.split(' · ').slice(2, -1),
    outcome ?? rows,
  ])

describe.skipIf(!postgres || !mariadbd || !node20)('capture.sql', () => {
  beforeAll(async () => {
    const servers = await Promise.all([startPostgres(), startMariadb()])
    Object.assign(ports, { postgres: servers[0].port, mariadb: servers[1].port })
    return () => Promise.all(servers.map((server) => server.stop()))
  }, SET_UP_MS)
  beforeAll(async () => {
    const builds = [
      buildSqlite('better-sqlite3', process.execPath),
      buildSqlite('better-sqlite3-lowest', node20),
    ]
    await Promise.all([...builds, bundleBridge()])
  }, SET_UP_MS)

  describe.each([
    ['newest, imported after the bridge', {}, undefined],
    ['newest, required before the bridge', { isRequired: true, isLoadedFirst: true }, undefined],
    ['lowest on Node 20, imported before the bridge', { isLowest: true, isLoadedFirst: true }, node20],
    ['lowest on Node 20, required after the bridge', { isLowest: true, isRequired: true }, node20],
  ])('%s', (_, settings, node) => {
    const app = useApp({ files: DRIVERS, ...settings }, node)
    const plain = useApp({ files: DRIVERS, ...settings, options: { enabled: false } }, node)
    const sqlites = settings.isLowest ? ['better-sqlite3'] : ['better-sqlite3', 'node:sqlite']

    /** Runs a case, and checks that the app gets what it gets without us. */
    async function run(name) {
      const request = await app.run(name)
      expect(request.answer).toEqual(await plain.answerOf(name))
      expect(JSON.stringify(request.entries.filter(({ d }) => d))).not.toContain('hunter')
      return request
    }

    test.each([
      ...['pool', 'client', 'callbacks', 'checkout', 'wrapper'].map((way) => [`pg ${way}`, `pg ${way}`]),
      ...['query', 'execute', 'cluster', 'one connection'].map((way) => [
        `mysql callbacks ${way}`,
        'mysql callbacks',
      ]),
      ...['events', 'listeners beside a callback', 'promises', 'statement'].map((way) => [
        `mysql ${way}`,
        `mysql ${way}`,
      ]),
      ...sqlites.map((name) => [name, 'sqlite']),
    ])('%s: 20 requests at once each get their own queries and line', (name, mark) =>
      expectOwnQueries(app, name, mark),
    )

    test.each(['pg callbacks', 'pg checkout', 'mysql callbacks query', 'mysql events'])(
      "%s: a stranger's queries land in nobody's request",
      async (name) => {
        const headers = { ...FETCH, 'x-forwarded-for': '203.0.113.9' }
        const strangers = TWENTY.map((n) => app.get(name, 100 + n, { headers }))
        await expectOwnQueries(app, name, name.replace(' query', ''))
        for (const { headers } of await Promise.all(strangers))
          expect(headers['server-timing']).toBeUndefined()
      },
    )

    test('a query with no line does not take that of the request that it waited for', async () => {
      const requests = await app.runAll(TWENTY.map((n) => [n % 2 ? 'pg no line' : 'pg checkout', n]))
      const marks = requests.map(({ queries }) => queries.map(({ mark }) => mark))
      expect(marks).toEqual(TWENTY.map((n) => (n % 2 ? [undefined] : ['pg checkout', 'pg checkout'])))
    })

    test('a loop gets the warning and a row in the chart', async () => {
      const { entries, queries } = await run('pg loop')
      expect(queries[0].line).toMatch(/^select \$1::int as n · 1 row · [\d.]+ ms$/)
      expect(queries.every(({ ms }) => ms > 0)).toBe(true)
      expect(entries.at(-2).v[0]).toMatch(
        /^This query ran 12 times from pg\.mjs:\d+, .* in all: select \?::int as n$/,
      )
      expect(entries.at(-1).v[0]).toContain('12 × select ?::int as n')
    })

    test('pg: counts and secrets', async () => {
      expect(summaryOf(await run('pg counts'))).toEqual([
        ['begin', undefined],
        [`insert into users (id, password) values ($1, $2), (2, '${MASK}')`, [1, MASK], 2],
        ['select id from users where id > 5', 0],
        ['select 1; select id from users', 3],
        ['rollback', undefined],
      ])
    })

    test('mysql2: counts and secrets', async () => {
      expect(summaryOf(await run('mysql counts'))).toEqual([
        ['START TRANSACTION', undefined],
        [
          'insert into users (id, password) values ?',
          [
            [
              [1, MASK],
              [2, MASK],
            ],
          ],
          2,
        ],
        ['update users set ? where id = 1', [{ password: MASK }], 1],
        ['select id from users where password = :word', { word: MASK }, 1],
        [`select id from users; delete from users where password = '${MASK}'`, 3],
        ['ROLLBACK', undefined],
      ])
    })

    test.each(sqlites)('%s: counts, secrets and errors', async (name) => {
      expect(summaryOf(await run(`${name} counts`))).toEqual([
        ['begin', undefined],
        ['insert into users (id, password) values (?, ?), (2, null)', [1, MASK], 2],
        ['savepoint here', undefined],
        ['update users set password = :word where id = :id', { word: MASK, id: 1 }, 1],
        ['update users set id = :id, name = :name where password = ?', { id: 3, name: 'a' }, [MASK], 1],
        ['select id from users where id > 5', 0],
        ['select id from users', 2],
        ['select id from users', 1],
        ['rollback', undefined],
      ])
      const code = expect.stringContaining('SQLITE_')
      expect(summaryOf(await run(`${name} error in preparing`))).toEqual([
        ['select * from nowhere', 'no such table: nowhere', code],
      ])
      expect(summaryOf(await run(`${name} error`))).toEqual([
        ['insert into users (id) values (1), (1)', 'UNIQUE constraint failed: users.id', code],
      ])
    })

    const NO_RELATION = ['select * from nowhere', 'relation "nowhere" does not exist', '42P01']
    const NO_TABLE = ["Table 'shop.nowhere' doesn't exist", 'ER_NO_SUCH_TABLE']
    test.each([
      ['pg error', [NO_RELATION]],
      ['pg unhandled', [NO_RELATION]],
      ['pg unhandled with no line', [NO_RELATION]],
      ['pg secret error', [[expect.any(String), [1, MASK], '42703']]],
      ['pg bad row', [['select 1', expect.stringContaining('JSON'), 'SyntaxError']]],
      ['pg getters', [['select $1::int as n', [7], 1]]],
      ['pg reused values', [['select $1::int as n', [1], 1]]],
      ['pg named', [1, 2].map((n) => ['select $1::int as n', [n], 1])],
      ['pg own context', [['select 1', 1]]],
      ['mysql error', [['select * from nowhere', ...NO_TABLE]]],
      ['mysql unhandled', [['select * from nowhere', ...NO_TABLE]]],
      ['mysql unhandled event', [['select * from nowhere', ...NO_TABLE]]],
      ['mysql error in preparing', [['select * from nowhere where id = ?', [1], ...NO_TABLE]]],
      ['mysql stream', [['select 1 as n union select 2 union select 3', 3]]],
      [
        'better-sqlite3 transaction',
        [
          ['BEGIN', undefined],
          ['select ?, ?', [1, 2], 1],
          ['COMMIT', undefined],
        ],
      ],
      // The newest cursors need a newer pg, and Node 20 has no node:sqlite.
      ...(settings.isLowest
        ? []
        : [
            ['pg cursor', [['select generate_series(1, $1::int) as n', ['5'], 5]]],
            ['pg stream', [['select generate_series(1, 5) as n', 5]]],
            ['node:sqlite tags', [['select id from users where id = ? and password = ?', [1, MASK], 0]]],
          ]),
    ])('%s', async (name, expected) => {
      expect(summaryOf(await run(name))).toEqual(expected)
    })

    test('an error is a warning, and its message is left out where it may quote a secret', async () => {
      const { queries, answer } = await run('mysql secret error')
      expect(answer.error.message).toContain('hunter2')
      expect(queries[2]).toMatchObject({
        method: 'warn',
        outcome: 'ER_DUP_ENTRY',
        values: [[{ password: MASK }]],
      })
    })

    test('the terminal gets no warning or fault of ours', () => {
      const cleaned = (text) => text.replace(/node:\d+|.*a browser's request gets no logs.*\n/g, '')
      expect(cleaned(app.stderr())).toBe(cleaned(plain.stderr()))
    })
  })

  describe('ORMs', () => {
    const app = useApp({ files: ['orms'] })

    test.each([
      ...['pg', 'mysql2', 'better-sqlite3'].flatMap((driver) => [
        `Knex on ${driver}`,
        `Drizzle on ${driver}`,
      ]),
      'Sequelize on postgres',
      'Sequelize on mysql',
      "Prisma's adapter",
    ])('%s: 20 requests at once each get their own queries and line', (name) =>
      expectOwnQueries(app, name, /\w+/.exec(name)[0]),
    )

    test("a library's middleware does not take the line of the `next()` before it", async () => {
      const { queries } = await app.run('library middleware')
      expect(queries.map(({ mark }) => mark)).toEqual(['before', undefined])
    })

    test('an awaited builder on a synchronous driver has no line', async () => {
      const { queries } = await app.run('awaited Drizzle on better-sqlite3', 3)
      expect(queries).toMatchObject([{ values: [[3]], rows: 1, mark: undefined }])
    })
  })

  describe.each([false, true])('beside the recipes, applied before the bridge: %s', (isLoadedFirst) => {
    const recipes = ['pg', 'Knex', 'Drizzle on other drivers'].map((name) => recipe(name, 'js'))
    const app = useApp({ files: ['recipes'], recipes, isLoadedFirst, options: { terminal: 'auto' } })

    test.each(['pg', 'Knex', 'Drizzle'])('%s: a query shows once', async (name) => {
      const requests = await app.runAll(TWENTY.map((n) => [`recipe for ${name}`, n]))
      const values = requests.map(({ queries }) => queries.map(({ values }) => values[0]))
      expect(values).toEqual(TWENTY.map((n) => [[n], [n]]))
    })

    test('a query that only the app reports still shows', async () => {
      const { queries } = await app.run('recipe for another database')
      expect(queries.map(({ name }) => name)).toEqual(['select $1::int', 'select * from elsewhere'])
    })

    test("a tool's request still prints what the app reports to the terminal", async () => {
      await app.get('recipe for another database', 1, { headers: { 'user-agent': 'curl/8' } })
      await app.untilPrinted('elsewhere')
      expect(app.stderr().match(/^GET \/recipe.*select \$1::int/gm)).toHaveLength(1)
    })
  })

  describe('loading', () => {
    test('we load no driver, cause no warning, and stop watching at close()', async () => {
      const app = await appForTest({ files: ['late'] })
      expect(await app.answerOf('loaded')).toEqual({ result: [] })
      expect(await app.answerOf('close')).toEqual({ result: true })
      expect(app.stderr()).toBe('')
    })

    test.each(['require', 'import', 'getBuiltinModule'].map((way, n) => [way, n]))(
      'node:sqlite, loaded in a request by %s',
      async (_, n) => {
        const app = await appForTest({ files: ['late'] })
        expect(summaryOf(await app.run('late node:sqlite', n))).toEqual([['select 1', 1]])
      },
    )

    test.each([24, 20])('two copies of pg, loaded in a request on Node %i', async (major) => {
      const app = await appForTest({ files: ['late'] }, major === 20 ? node20 : undefined)
      expect(summaryOf(await app.run('two copies'))).toEqual(Array(2).fill(['select 1', 1]))
    })

    test('without the option, nothing is recorded or wrapped', async () => {
      const app = await appForTest({ files: ['hooks'], isLoadedFirst: true, options: { capture: {} } })
      expect(await app.answerOf('hooks')).toEqual({ result: { open: {}, closed: {} } })
    })

    test.each([false, true])(
      'each wrapped method is where we expect it, until close(); lowest: %s',
      async (isLowest) => {
        const app = await appForTest(
          { files: ['hooks'], isLoadedFirst: true, isLowest },
          isLowest ? node20 : undefined,
        )
        const open = {
          Module: 'load',
          'pg Client': '_pulseQueryQueue connect query',
          'pg Pool': 'connect query',
          'mysql2 Connection': 'addCommand connect',
          'mysql2 Pool': 'getConnection',
          'mysql2 PromiseConnection': 'execute query',
          'mysql2 PromisePool': 'execute query',
          'better-sqlite3 Statement': 'all bind get iterate run',
          'better-sqlite3 Database': 'exec prepare',
          ...(!isLowest && {
            'node:sqlite Statement': 'all get iterate run',
            'node:sqlite Database': 'createTagStore exec prepare',
          }),
        }
        expect(await app.answerOf('hooks')).toEqual({ result: { open, closed: {} } })
      },
    )
  })
})
