import { load, require, settings } from './settings.mjs'

function casesOf(name, db) {
  db.exec('create table users (id int primary key, name text, password text)')
  const select = db.prepare('select ? as n')
  return {
    async [name](n) {
      for (const method of ['get', 'all']) await select[method](n) // @sqlite
    },
    [`${name} counts`]() {
      db.exec('begin')
      db.prepare('insert into users (id, password) values (?, ?), (2, null)').run(1, 'hunter2')
      db.prepare('savepoint here').run()
      db.prepare('update users set password = :word where id = :id').run({ word: 'hunter3', id: 1 })
      db.prepare('update users set id = :id, name = :name where password = ?').run(
        { id: 3, name: 'a' },
        'hunter3',
      )
      db.prepare('select id from users where id > 5').get()
      const all = [...db.prepare('select id from users').iterate()]
      const [first] = db.prepare('select id from users').iterate()
      db.exec('rollback')
      return [all, first]
    },
    [`${name} error in preparing`]: () => db.prepare('select * from nowhere'),
    [`${name} error`]: () => db.prepare('insert into users (id) values (1), (1)').run(),
  }
}

const better = new (await load('better-sqlite3'))(':memory:')
const cases = {
  ...casesOf('better-sqlite3', better),
  'better-sqlite3 transaction': () =>
    better.transaction(() => better.prepare('select ?, ?').bind([1], 2).raw().get())(),
}

if (!settings.isLowest) {
  const { DatabaseSync } = settings.isRequired ? require('node:sqlite') : await import('node:sqlite')
  const db = new DatabaseSync(':memory:')
  Object.assign(cases, casesOf('node:sqlite', db), {
    'node:sqlite tags': () =>
      db.createTagStore().all`select id from users where id = ${1} and password = ${'hunter2'}`,
  })
}

export default cases
