import type { Session } from 'node:inspector'
import type { PluginApi } from '../../../server/plugin-api.js'
import { Mistake } from './mistake.js'

/** A session with V8's debugger. On this thread it answers at once. */
export class Connection {
  readonly session: Session

  /** `prepare` may add listeners, which then hear of the scripts that are loaded already. */
  constructor(api: PluginApi, prepare: (session: Session) => void) {
    let session: Session | undefined
    try {
      session = this.session = api.connectInspector()
      prepare(session)
      // V8 would otherwise keep the text of every script that has been collected, each evaluation's too.
      this.ask('Debugger.enable', { maxScriptsCacheSize: 1 })
    } catch (error) {
      session?.disconnect()
      throw new Mistake(`Probes need node:inspector, which is missing or denied here (${error}).`, 501)
    }
  }

  /** Returns the method's answer, or throws its error. */
  ask<Answer>(method: string, params: object = {}): Answer {
    let reply: [error: Error | null, answer: unknown] | undefined
    this.session.post(method, params, (error, answer) => {
      reply = [error, answer]
    })
    const [error, answer] = reply ?? [new Error(`${method} did not answer at once`)]
    if (error) throw error
    return answer as Answer
  }
}
