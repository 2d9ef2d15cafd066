import { type HeaderFields, ObjectHead } from '../response/head.js'

/** A copy. A response's own headers may be immutable, or the app may send that response to others too. */
export function headOf({ status, headers }: Response): ObjectHead {
  const fields: HeaderFields = { ...Object.fromEntries(headers), ':status': status }
  if (fields['set-cookie'] !== undefined) fields['set-cookie'] = headers.getSetCookie()
  return new ObjectHead(fields)
}

export function headersOf(fields: HeaderFields): Headers {
  const headers = new Headers()
  for (const [name, values = []] of Object.entries(fields)) {
    if (name !== ':status') for (const value of [values].flat()) headers.append(name, String(value))
  }
  return headers
}
