// Commands and how they ended. Their streams stay the app's alone.
import type { ChildProcess } from 'node:child_process'
import { type EventEmitter, errorMonitor } from 'node:events'
import type { Timing } from '../../protocol/wire.js'
import { beginStep } from '../logger/step.js'
import type { Redactor } from '../redact/redactor.js'
import { listenTo, outcomeOf, scopeCapturing, starterSite } from './outgoing.js'

const MAX_COMMAND_LENGTH = 2000

function commandOf({ spawnargs = [] }: ChildProcess, redactor: Redactor): string {
  // `exec` hands a shell its whole command.
  const isShell = spawnargs.length === 3 && spawnargs[1] === '-c' && /(?:^|\/)\w*sh$/.test(spawnargs[0] ?? '')
  const quoted = spawnargs.map((word) => (/^[^\s'"]+$/.test(word) ? word : `'${word.replaceAll("'", '"')}'`))
  const line = (isShell ? (spawnargs[2] as string) : quoted.join(' ')).slice(0, MAX_COMMAND_LENGTH * 2)
  // The timeline keeps the name, and a slice would keep the whole command alive. Its clone does not.
  return structuredClone(redactor.text(line).slice(0, MAX_COMMAND_LENGTH))
}

function onProcess({ process: child }: { process: ChildProcess }): void {
  const scope = scopeCapturing('childProcess')
  if (!scope) return
  // Node announces a process before it knows the command, so the name is worked out when it is needed.
  const end = beginStep(scope, {
    kind: 'process',
    get name() {
      return commandOf(child, scope.settings.redactor)
    },
    began: performance.now(),
    site: starterSite(scope, onProcess),
  })
  const finish = (outcome: Timing['outcome']) =>
    end({ method: outcome === 0 ? 'log' : 'warn', outcome, tag: 'process', captured: true })
  child.once('exit', (code, signal) => finish(signal ?? code ?? 'failed'))
  // An error of a process that did start, such as a failed `kill`, is not its end.
  ;(child as EventEmitter).on(errorMonitor, (error) => child.pid === undefined && finish(outcomeOf(error)))
}

export const captureChildProcesses = () => listenTo({ child_process: onProcess })
