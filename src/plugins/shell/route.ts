import { type Route, type RouteCall, readBody, replyWithJson } from '../../middleware/routes/call.js'
import type { Completion, Outcome, Refusal, ShellQuestion } from '../../protocol/shell.js'
import type { Bridge } from '../../server/bridge.js'
import { isRecord } from '../../server/option-rules.js'
import { runCommand } from './command.js'
import { complete } from './complete.js'
import { forbidSharing, type Refused, refusalOf } from './guards.js'
import { Realm } from './realm.js'

export function shellRoute(bridge: Bridge, context: object, timeout: number): Route {
  // Made by the first command, so that a shell that nobody uses costs nothing.
  let realm: Realm | undefined

  async function serve(call: RouteCall): Promise<void> {
    forbidSharing(call)
    const question = refusalOf(call) ?? (await readQuestion(call))
    if (Array.isArray(question)) return answer(call, question[0], { refusal: question[1] })
    try {
      realm ??= new Realm(context, bridge.settings.projectOptions.root)
    } catch (error) {
      return answer(call, 501, { refusal: `The shell needs node:inspector, which failed: ${error}` })
    }
    if ('complete' in question) {
      return answer(call, 200, { completion: await complete(realm, question.complete) })
    }
    note(call, question.code)
    answer(call, 200, await runCommand(call, realm, question.code, timeout))
  }

  // A preflight comes here too, to be refused without the router's CORS headers.
  return { methods: ['POST', 'OPTIONS'], serve }
}

function answer(call: RouteCall, status: number, body: Outcome | Completion | Refusal): void {
  replyWithJson(call, status, body)
}

async function readQuestion(call: RouteCall): Promise<ShellQuestion | Refused> {
  let body: unknown = await readBody(call)
  if (body === undefined) return [413, 'The command is too large; raise limits.messageBytes.']
  try {
    if (typeof body === 'string') body = JSON.parse(body)
  } catch {
    // Refused below.
  }
  if (isRecord(body) && Object.keys(body).length === 1) {
    if (typeof body.code === 'string') return { code: body.code }
    if (typeof body.complete === 'string') return { complete: body.complete }
  }
  return [400, 'The shell takes its code as a string, in JSON such as {"code":"1 + 1"}.']
}

/** Threat: code runs unnoticed. Later lines are marked, so that none can pose as other output. */
function note({ bridge, req }: RouteCall, code: string): void {
  const { output, redactor } = bridge.settings
  const text = redactor.text(code.trim()).replace(/\r?\n/g, '\n  | ')
  output.notice(`shell command from ${req.socket.remoteAddress ?? 'a local socket'}: ${text}`)
}
