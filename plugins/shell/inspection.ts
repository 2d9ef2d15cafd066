import type { Runtime, Session } from 'node:inspector'

export interface Evaluated {
  result: Runtime.RemoteObject
  exceptionDetails?: Runtime.ExceptionDetails
}

export function ask<T>(session: Session, method: string, params: object): Promise<T> {
  return new Promise((resolve, reject) => {
    session.post(method, params, (error, answer) => (error ? reject(error) : resolve(answer as T)))
  })
}

/** The inspector's number for the `vm` context of this name. It uses the session up. */
export function contextIdOf(session: Session, name: string): number {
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
