import { load, MARIADB, untilDone, untilUnhandled } from './settings.mjs'

const mysql = await load('mysql2')
const pool = mysql.createPool({ ...MARIADB, connectionLimit: 2 })
const promises = (await load('mysql2', '/promise')).createPool({ ...MARIADB, connectionLimit: 2 })
const cluster = mysql.createPoolCluster()
cluster.add({ ...MARIADB, connectionLimit: 2 })
const nodes = cluster.of('*')
const plain = mysql.createConnection({ ...MARIADB, multipleStatements: true, namedPlaceholders: true })
const shared = plain.promise()
await shared.query('create temporary table users (id int primary key, password varchar(20) unique)')
const SQL = 'select ? as n'

const twice = (method, n) =>
  untilDone((done) => method(SQL, [n], () => method(SQL, [n], (error) => done(error)))) // @mysql callbacks

export default {
  'mysql callbacks query': (n) => twice(pool.query.bind(pool), n),
  'mysql callbacks execute': (n) => twice(pool.execute.bind(pool), n),
  'mysql callbacks cluster': (n) => twice(nodes.query.bind(nodes), n),
  'mysql callbacks one connection': (n) => twice(plain.query.bind(plain), n),
  'mysql events': (n) =>
    untilDone((done) => pool.query(SQL, [n]).on('end', () => pool.query(SQL, [n]).on('end', done))), // @mysql events
  'mysql listeners beside a callback'(n) {
    const ask = (next) => plain.query(SQL, [n], () => {}).on('end', next) // @mysql listeners beside a callback
    return untilDone((done) => ask(() => ask(done)))
  },
  async 'mysql promises'(n) {
    for (const method of ['query', 'execute']) await promises[method](SQL, [n]) // @mysql promises
  },
  async 'mysql statement'(n) {
    const connection = await promises.getConnection()
    const statement = await connection.prepare(SQL)
    for (const _ of [1, 2]) await statement.execute([n]) // @mysql statement
    connection.release()
  },

  async 'mysql counts'() {
    await shared.beginTransaction()
    await shared.query('insert into users (id, password) values ?', [
      [
        [1, 'hunter2'],
        [2, 'hunter3'],
      ],
    ])
    await shared.query('update users set ? where id = 1', [{ password: 'hunter4' }])
    await shared.query(
      { sql: 'select id from users where password = :word', rowsAsArray: true },
      { word: 'hunter3' },
    )
    await shared.query("select id from users; delete from users where password = 'hunter4'")
    await shared.rollback()
  },
  'mysql error': () => promises.query('select * from nowhere'),
  'mysql error in preparing': () => promises.execute('select * from nowhere where id = ?', [1]),
  async 'mysql secret error'() {
    await shared.beginTransaction()
    await shared.query('insert into users set ?', [{ id: 1, password: 'hunter2' }])
    await shared
      .query('insert into users set ?', [{ id: 2, password: 'hunter2' }])
      .finally(() => shared.rollback())
  },
  'mysql unhandled': () =>
    untilUnhandled('unhandledRejection', () => void promises.query('select * from nowhere')),
  'mysql unhandled event': () =>
    untilUnhandled('uncaughtException', () => {
      const connection = mysql.createConnection(MARIADB)
      connection.query('select * from nowhere')
      connection.stream.unref()
    }),
  'mysql stream': () =>
    untilDone((done) => {
      const rows = []
      const stream = pool.query('select 1 as n union select 2 union select 3').stream({ highWaterMark: 1 })
      stream.on('data', (row) => rows.push(row)).once('end', () => done(null, rows))
    }),
}
