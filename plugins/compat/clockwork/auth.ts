import type { RouteContext } from '../../../server/plugin-api.js'

const requires = ['password']

/** Every answer is JSON: the panel takes any other body for a network error. */
export const answer = (status: number, body: unknown, headers: Record<string, string> = {}) =>
  Response.json(body, { status, headers })

/** For a caller that may not read records: the answer that makes the panel ask for the password. */
export function refusalOf({ headers }: Request, { isTrusted, signIn }: RouteContext): Response | undefined {
  if (isTrusted || signIn?.isValid(headers.get('X-Clockwork-Auth') ?? '')) return undefined
  return answer(403, { message: "Enter the server's console-bridge password.", requires })
}

export async function serveAuth(request: Request, { signIn }: RouteContext): Promise<Response> {
  if (!signIn) return answer(404, { message: 'The bridge has no "password" option.' })
  const password = await request.formData().then(
    (form) => form.get('password'),
    (error: unknown) => error,
  )
  if (password instanceof RangeError) return answer(413, { message: 'That is too long for a password.' })
  if (typeof password !== 'string') return answer(400, { message: 'Send a form with a "password" field.' })
  const attempt = signIn.attempt(password)
  if (attempt === 'wrong') return answer(403, { message: 'Wrong password.', requires })
  if ('token' in attempt) return answer(200, { token: attempt.token })
  const message = `Too many wrong passwords. Try again in ${attempt.retryAfter} seconds.`
  return answer(429, { message }, { 'Retry-After': String(attempt.retryAfter) })
}
