import { text } from 'node:stream/consumers'
import {
  type Completion,
  type Refusal,
  SHELL_ROUTE,
  type ShellOutcome,
  type ShellQuestion,
} from '../../protocol/shell.js'
import { Failure } from '../messages/failure.js'
import { notice } from '../messages/notice.js'
import type { Session } from '../session/session.js'

type Answer = Partial<ShellOutcome & Completion & Refusal>

const COMPLETION_MS = 2000
/** A completion request with no side effect and no results, which tells whether a shell is there. */
const PROBE = { complete: '0.' }

/** The shell of a running server. */
export class RemoteShell {
  private realm: string | undefined

  constructor(private readonly session: Session) {}

  get base(): string {
    return this.session.base
  }

  /** Signs in, and makes sure of a shell, so that no code is posted to some other app. */
  async connect(): Promise<void> {
    if (!(await this.session.hasSignIn())) {
      throw new Failure(`no shell at ${this.base}. The server needs the shell plugin and a password.`)
    }
    await this.session.signIn()
    await this.ask(PROBE, 'completion')
  }

  /** A command is sent once at the most: one that got no answer may still have run. */
  async run(code: string, signal?: AbortSignal): Promise<ShellOutcome> {
    // Since the last command the sign-in may have expired, or another server may have the port.
    const isStillThere = await this.ask(PROBE, 'completion', signal).catch(() => false)
    signal?.throwIfAborted()
    if (!isStillThere) await this.connect()
    const outcome = (await this.ask({ code }, 'result', signal)) as ShellOutcome
    if ((this.realm ?? outcome.realm) !== outcome.realm) {
      notice('the server restarted, or another process answered. It has none of your declarations.')
    }
    this.realm = outcome.realm
    return outcome
  }

  async complete(line: string): Promise<Completion['completion']> {
    const asking = this.ask({ complete: line }, 'completion', AbortSignal.timeout(COMPLETION_MS))
    return (await asking.catch(() => undefined))?.completion ?? [[], line]
  }

  private async ask(question: ShellQuestion, expected: keyof Answer, signal?: AbortSignal): Promise<Answer> {
    const isCommand = 'code' in question
    const lost = new Failure(`lost the connection to ${this.base}. The command may have run.`)
    let status: number | undefined
    let answer: Answer | undefined
    try {
      const res = await this.session.request(SHELL_ROUTE, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(question),
        signal,
        // The server limits a command's time.
        ...(isCommand && { timeoutMs: 0 }),
      })
      status = res.statusCode
      answer = parse(await text(res))
    } catch (error) {
      throw isCommand || !(error instanceof Failure) ? lost : error
    }
    if (answer?.[expected]) return answer
    if (typeof answer?.refusal === 'string') throw new Failure(answer.refusal)
    throw new Failure(
      isCommand
        ? `${this.base} answered ${status}, and not with a result. A proxy or a body parser may be in the way.`
        : `no shell at ${this.base}: it answered ${status}. The server needs the shell plugin.`,
    )
  }
}

function parse(json: string): Answer | undefined {
  try {
    return JSON.parse(json)
  } catch {
    return undefined
  }
}
