import { type RouteCall, readBody, replyWithJson } from '../../../middleware/routes/call.js'

const requires = ['password']

/** Whether the caller may read records. If not, the panel has been told to ask for the password. */
export function admit(call: RouteCall): boolean {
  const { req, bridge } = call
  const { access } = bridge
  const token = String(req.headers['x-clockwork-auth'])
  if (access.signIn?.isValid(token) || access.refusal(req) === undefined) return true
  replyWithJson(call, 403, { message: "Enter the server's console-bridge password.", requires })
  return false
}

export async function serveAuth(call: RouteCall): Promise<void> {
  const { signIn } = call.bridge.access
  if (!signIn) return replyWithJson(call, 404, { message: 'The bridge has no "password" option.' })
  const body = await readBody(call)
  if (body === undefined) return replyWithJson(call, 413, { message: 'That is too long for a password.' })
  const password = await passwordIn(body, call.req.headers['content-type'])
  if (typeof password !== 'string')
    return replyWithJson(call, 400, { message: 'Send a form with a "password" field.' })
  const attempt = signIn.attempt(password, call.req)
  if (attempt === 'wrong') return replyWithJson(call, 403, { message: 'Wrong password.', requires })
  if ('token' in attempt) return replyWithJson(call, 200, { token: attempt.token })
  const message = `Too many wrong passwords. Try again in ${attempt.retryAfter} seconds.`
  replyWithJson(call, 429, { message }, { 'Retry-After': attempt.retryAfter })
}

async function passwordIn(body: string | object, type = ''): Promise<unknown> {
  if (typeof body !== 'string') return Reflect.get(body, 'password')
  try {
    return (await new Response(body, { headers: { 'Content-Type': type } }).formData()).get('password')
  } catch {
    return undefined
  }
}
