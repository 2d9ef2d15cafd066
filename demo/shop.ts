// The shop's stand-in for a database.
import { AsyncResource } from 'node:async_hooks'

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
