import { isRecord } from '../../protocol/options.js'
import { PROBE_COMMANDS, type ProbeCommand, type ProbeQuestion } from '../../protocol/probes.js'
import type { Refusal } from '../../protocol/shell.js'
import type { PluginApi, Recording, RouteHandler } from '../../server/plugin-api.js'
import { type Ending, outcomeOf } from '../running-code/ending.js'
import { noteCommand } from '../running-code/guards.js'
import { browserOf } from './browser.js'
import { runInFrame } from './frames/kept-frame.js'
import { Mistake } from './inspector/mistake.js'
import { readProbe } from './lines/read-probe.js'
import type { Probes } from './probes.js'

const refuse = (status: number, refusal: string) => Response.json({ refusal } satisfies Refusal, { status })

export function probesRoute(api: PluginApi, probes: Probes): RouteHandler {
  async function run(
    { command, args }: ProbeQuestion,
    browser: string,
    recording: Recording,
  ): Promise<Ending> {
    // Also for a command that could do without, so that each says when there is no inspector.
    const { scripts } = probes.debugger()
    const set = probes.setOf(browser)
    set.refresh()
    switch (command) {
      case 'logpoint':
      case 'trace':
      case 'watch':
        return { value: set.add(readProbe(api, scripts, command, args)) }
      case 'probes':
        return { value: set.list() }
      case 'removeProbe':
        return { value: set.remove(args[0] ?? undefined) }
      case 'frame':
        return runInFrame(api, probes.frameOf(browser), args[0], recording)
      case 'resume':
        return { value: probes.pauses.resume(browser) }
    }
  }

  return async (request, context) => {
    const body: unknown = await request.json().catch((error) => error)
    if (body instanceof RangeError) return refuse(413, 'The command is too large; raise limits.messageBytes.')
    if (!isQuestion(body))
      return refuse(400, 'The probes take JSON such as {"command":"trace","args":["cart.ts"]}.')
    noteCommand(api, 'probe', context.peer, `${body.command}(${body.args.map(quoted).join(', ')})`)
    const recording = api.record('frame')
    try {
      return Response.json(outcomeOf(recording, await run(body, browserOf(context), recording)))
    } catch (error) {
      recording.finish(undefined)
      if (error instanceof Mistake) return refuse(error.status, api.mask(error.message))
      throw error
    } finally {
      probes.rest()
    }
  }
}

/** Code is not escaped, since masking reads it best as it was written. */
const quoted = (argument: unknown) =>
  typeof argument === 'string' ? `\`${argument}\`` : JSON.stringify(argument)

const isQuestion = (body: unknown): body is ProbeQuestion =>
  isRecord(body) && PROBE_COMMANDS.includes(body.command as ProbeCommand) && Array.isArray(body.args)
