import { cookieHeader, isHttps } from '../../server/access/cookies.js'
import { AUTH_COOKIE, SESSION_SECONDS, type SignIn } from '../../server/access/sign-in.js'
import { PUBLIC } from '../assets.generated.js'
import { type RouteCall, readBody, reply, TEXT } from './call.js'
import { replyWithPage } from './pages.js'

const formWith = (problem: string) => PUBLIC['login.html'].replace('<!-- problem -->', problem)

/** The sign-in of a visitor who asked for the watch page. It names no URL, so it can lead nowhere else. */
export const LOGIN_TO_WATCH = 'login?then=watch'

function setToken(call: RouteCall, token: string, maxAge: number): void {
  call.res.appendHeader('Set-Cookie', cookieHeader(AUTH_COOKIE, token, { maxAge, secure: isHttps(call.req) }))
  // Relative, so that it holds behind a proxy that changes the path.
  reply(call, 303, TEXT, '', { Location: call.req.url?.endsWith(`/${LOGIN_TO_WATCH}`) ? './' : 'login' })
}

export async function serveLogin(call: RouteCall): Promise<void> {
  const { req, bridge } = call
  const signIn = bridge.access.signIn as SignIn
  if (req.method !== 'POST') {
    return replyWithPage(call, 200, signIn.isSignedIn(req) ? PUBLIC['signed-in.html'] : formWith(''))
  }
  const body = await readBody(call)
  if (body === undefined) return replyWithPage(call, 413, formWith('That is too long for a password.'))
  const password =
    typeof body === 'string' ? new URLSearchParams(body).get('password') : Reflect.get(body, 'password')
  const attempt = signIn.attempt(typeof password === 'string' ? password : '', req)
  if (attempt === 'wrong') return replyWithPage(call, 403, formWith('Wrong password.'))
  if ('token' in attempt) return setToken(call, attempt.token, SESSION_SECONDS)
  const problem = `Too many wrong passwords. Try again in ${attempt.retryAfter} seconds.`
  replyWithPage(call, 429, formWith(problem), { 'Retry-After': attempt.retryAfter })
}

export function serveLogout(call: RouteCall): void {
  setToken(call, '', 0)
}
