// The shop's stand-in for a database.
import { AsyncResource } from 'node:async_hooks'
import { consoleLog } from 'console-bridge'

export const products = [
  { name: 'Sencha', kind: 'tea', price: 12.5 },
  { name: 'Oolong', kind: 'tea', price: 15 },
  { name: 'Teapot', kind: 'ware', price: 30 },
]

export class Customer {
  roles = new Set(['buyer'])
  orders: object[] = []

  constructor(readonly id: number) {}
}

const connection = new AsyncResource('connection')

/** Like a driver's pool, it calls back in the context in which its connection was opened. */
export const pool = {
  query(_sql: string, callback: (rows: object[]) => void) {
    connection.runInAsyncScope(() => setTimeout(callback, 10, [{ id: 1, total: 42.5 }]))
  },
}

export async function query(sql: string, params: unknown[]): Promise<object[]> {
  const start = performance.now()
  const rows = await new Promise<object[]>((resolve) => pool.query(sql, resolve))
  consoleLog.query(sql, params, performance.now() - start)
  return rows
}
