import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Redactor } from '../redactor.js'
import { readSql } from './statement.js'

const read = (sql, rules?) => readSql(sql, new Redactor(rules))

test.each([
  ['select * from u where name = $1 and password = $2 and id = $3', [1]],
  ['select * from u where password = $2 and name = $1', [1]],
  ['select * from `u` where `u`.`api_key` = ? limit ?', [0]],
  ['select * from u where (token in (?, ?) or id = ?) and a = ?', [0, 1]],
  ['select * from u where lower(token) = ? and a = ?', [0]],
  ['select password from u where id = ?', []],
  ['select * from u where password_hash = crypt(?, salt) and a = ?', [0]],
  ['update u set "password" = ?, name = ? where id = ?', [0]],
  ['insert into "u" ("name", "password") values ($1, $2), ($3, $4) returning id', [1, 3]],
  ['insert into u (password, name) values (hash(?, ?), ?)', [0, 1]],
  ['insert into u (id, token) values (default, ?) on conflict (id) do update set name = ?', [0]],
  ["select '?', a::text /* password = */ from u where id = ? -- ?", []],
])('the secret parameters of %s', (sql, secrets) => {
  expect(read(sql).secrets).toEqual(secrets)
})

test.each([
  [
    "insert into u (name, password) values ('ann', 'it''s')",
    "insert into u (name, password) values ('ann', '[redacted]')",
  ],
  ["update `u` set `secret` = 'x', a = 1", "update `u` set `secret` = '[redacted]', a = 1"],
  ["create user ann with password 'x'", "create user ann with password '[redacted]'"],
  ['select 1 from u where password = $1 and token = ?', 'select 1 from u where password = $1 and token = ?'],
])('the text of %s', (sql, text) => {
  expect(read(sql).text).toBe(text)
})

test("the user's rules count, and false masks nothing", () => {
  const sql = "select * from u where ssn = ? and password = 'x'"
  expect(read(sql, ['ssn']).secrets).toEqual([0])
  expect(read(sql, false)).toMatchObject({ text: sql, secrets: [] })
})

test('runs that differ only in their values have one shape', () => {
  const shapes = [
    "select t1.a from t1\n where b in (1, 2.5) and c = 'x'",
    'select t1.a from t1 where b in ($1,$2,$3) and c = :c',
  ]
  expect(shapes.map((sql) => read(sql).shape)).toEqual(
    Array(2).fill('select t1.a from t1 where b in (?, …) and c = ?'),
  )
})

test('any text is read whole', () => {
  const piece = fc.constantFrom(...'\'"`\\()?$,;:- \n', '/*', '--', 'values', 'password', '1', '😀')
  fc.assert(
    fc.property(fc.array(piece), (pieces) => read(pieces.join(''), false).text === pieces.join('')),
    { seed: 1, numRuns: 2000 },
  )
})
