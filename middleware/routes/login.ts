import type { Access } from '../../server/access/access.js'
import type { SignIn } from '../../server/access/sign-in.js'
import { LINK_PARAMETER, type SignInLink } from '../../server/access/sign-in-link.js'
import { ownOriginOf } from '../../server/request/request-info.js'
import { PUBLIC } from '../response/assets.generated.js'
import type { Reply } from '../response/port.js'
import { type RouteCall, readBody, reply, TEXT } from './call.js'
import { page } from './pages.js'

const formWith = (problem: string) => PUBLIC['login.html'].replace('<!-- problem -->', problem)

/** The sign-in of a visitor who asked for the watch page. It names no URL, so it can lead nowhere else. */
export const LOGIN_TO_WATCH = 'login?then=watch'

/** Anyone may try a password. A link is only for those who may see logs already. */
export const canSignIn = (isTrusted: boolean, { signIn, link }: Access) =>
  signIn !== undefined || (isTrusted && link !== undefined)

/** The sign-in page, as this request's browser finds it. */
export const loginUrlOf = ({ request, base }: Pick<RouteCall, 'request' | 'base'>) =>
  `${ownOriginOf(request)}${base}/login`

function setToken({ bridge, port, request }: RouteCall, token: string | undefined): Reply {
  return reply(303, TEXT, '', {
    'Set-Cookie': (bridge.access.anySignIn as SignIn).cookieWith(token, request),
    // Relative, so that it holds behind a proxy that changes the path.
    Location: port.url.endsWith(`/${LOGIN_TO_WATCH}`) ? './' : 'login',
  })
}

function serveLinkLogin(call: RouteCall, link: SignInLink): Reply {
  const code = new URLSearchParams(call.port.url.split('?')[1]).get(LINK_PARAMETER)
  const token = code !== null && call.request.method === 'GET' ? link.redeem(code) : undefined
  if (token) return setToken(call, token)
  if (link.signIn.isSignedIn(call.request)) return page(200, PUBLIC['signed-in.html'])
  link.offer(loginUrlOf(call))
  const problem = code === null ? '' : 'This link has been used, or the server has restarted since.'
  return page(problem ? 403 : 200, PUBLIC['login-link.html'].replace('<!-- problem -->', problem))
}

export async function serveLogin(call: RouteCall): Promise<Reply> {
  const { request, bridge } = call
  if (bridge.access.link) return serveLinkLogin(call, bridge.access.link)
  const signIn = bridge.access.signIn as SignIn
  if (request.method !== 'POST') {
    return page(200, signIn.isSignedIn(request) ? PUBLIC['signed-in.html'] : formWith(''))
  }
  const body = await readBody(call)
  if (body === undefined) return page(413, formWith('That is too long for a password.'))
  const password =
    typeof body === 'string' ? new URLSearchParams(body).get('password') : Reflect.get(body, 'password')
  const attempt = signIn.attempt(typeof password === 'string' ? password : '', request)
  if (attempt === 'wrong') return page(403, formWith('Wrong password.'))
  if ('token' in attempt) return setToken(call, attempt.token)
  const problem = `Too many wrong passwords. Try again in ${attempt.retryAfter} seconds.`
  return page(429, formWith(problem), { 'Retry-After': attempt.retryAfter })
}

export function serveLogout(call: RouteCall): Reply {
  return setToken(call, undefined)
}
