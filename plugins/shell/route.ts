import { isRecord } from '../../protocol/options.js'
import type { Completion, Outcome, Refusal, ShellQuestion } from '../../protocol/shell.js'
import type { PluginApi, RouteHandler } from '../../server/plugin-api.js'
import { noteCommand } from '../running-code/guards.js'
import { runCommand } from './command.js'
import { complete } from './complete.js'
import { Realm } from './realm.js'

const answer = (status: number, body: Outcome | Completion | Refusal) => Response.json(body, { status })

export function shellRoute(api: PluginApi, context: object, timeout: number): RouteHandler {
  // Made by the first command, so that a shell that nobody uses costs nothing.
  let realm: Realm | undefined

  return async (request, { peer, signal }) => {
    const body: unknown = await request.json().catch((error) => error)
    if (body instanceof RangeError)
      return answer(413, { refusal: 'The command is too large; raise limits.messageBytes.' })
    const question = questionIn(body)
    if (!question)
      return answer(400, {
        refusal: 'The shell takes its code as a string, in JSON such as {"code":"1 + 1"}.',
      })
    try {
      realm ??= new Realm(api, context)
    } catch (error) {
      return answer(501, { refusal: `The shell needs node:inspector, which failed: ${error}` })
    }
    if ('complete' in question) return answer(200, { completion: await complete(realm, question.complete) })
    noteCommand(api, 'shell', peer, question.code)
    return answer(200, await runCommand(api, realm, question.code, timeout, signal))
  }
}

function questionIn(body: unknown): ShellQuestion | undefined {
  if (!isRecord(body) || Object.keys(body).length !== 1) return undefined
  if (typeof body.code === 'string') return { code: body.code }
  return typeof body.complete === 'string' ? { complete: body.complete } : undefined
}
