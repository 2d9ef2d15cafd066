import type { Runtime, Session } from 'node:inspector'
import { createRequire } from 'node:module'

export interface Evaluated {
  result: Runtime.RemoteObject
  exceptionDetails?: Runtime.ExceptionDetails
}

/** A session with V8's inspector inside this process. It opens no port. */
export function connect(): Session {
  // Not imported: that would throw at start-up in a Node that was built without it.
  const inspector: typeof import('node:inspector') = createRequire(process.execPath)('node:inspector')
  const session = new inspector.Session()
  session.connect()
  return session
}

export function ask<T>(session: Session, method: string, params: object): Promise<T> {
  return new Promise((resolve, reject) => {
    session.post(method, params, (error, answer) => (error ? reject(error) : resolve(answer as T)))
  })
}

/** The inspector's number for the `vm` context of this name. */
export function contextIdOf(name: string): number {
  const session = connect()
  let id: number | undefined
  session.on('Runtime.executionContextCreated', ({ params: { context } }) => {
    if (context.name === name) id = context.id
  })
  // This announces the contexts that exist before it returns.
  session.post('Runtime.enable')
  session.disconnect()
  // With no number, code would run among the app's own globals.
  if (id === undefined) throw new Error('it did not announce the context')
  return id
}
