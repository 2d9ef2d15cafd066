import { once } from 'node:events'
import { chmodSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import type { AsyncCompleter } from 'node:readline'
import repl, { type REPLEval, type REPLServer } from 'node:repl'
import { printable } from '../../protocol/control-characters.js'
import { notice } from '../messages/notice.js'
import { Keyboard } from './keyboard.js'
import { printOutcome } from './print.js'
import type { RemoteShell } from './remote.js'
import { stateOf } from './syntax.js'

export async function runPrompt(remote: RemoteShell): Promise<void> {
  const keyboard = new Keyboard()

  const evaluate: REPLEval = (code, _context, _file, finish) => {
    // With a second argument, node:repl would print it.
    const done = finish as (error: Error | null) => void
    if (code.trim() === '') return done(null)
    if (stateOf(code) === 'open') return done(new repl.Recoverable(new SyntaxError('more is to come')))
    void keyboard.holdDuring(async (signal) => {
      try {
        // Node 24 parts the lines of one command with carriage returns.
        printOutcome(await remote.run(code.replace(/\r\n?/g, '\n').trimEnd(), signal), true)
      } catch (error) {
        notice(
          signal.aborted ? 'stopped waiting. The command may still be running.' : (error as Error).message,
        )
      }
      done(null)
    })
  }

  const completer: AsyncCompleter = (line, done) => {
    void keyboard.holdDuring(async () => {
      const [names, typed] = await remote.complete(line)
      done(null, [names.map(printable), typed])
    })
  }

  notice(`commands run inside the server at ${remote.base}. Ctrl-D leaves.`)
  // With stdout redirected, the prompt and what is typed must still be seen.
  const output = process.stdout.isTTY ? process.stdout : process.stderr
  const server = repl.start({
    input: keyboard,
    output,
    terminal: true,
    eval: evaluate,
    completer,
    preview: false,
  })
  // Node's own would claim to clear the declarations, which are the server's.
  Reflect.deleteProperty(server.commands, 'clear')
  await keepHistory(server)
  keyboard.start()
  await once(server, 'exit')
  process.stdin.destroy()
}

async function keepHistory(server: REPLServer): Promise<void> {
  const file = (process.env.CONSOLE_BRIDGE_HISTORY ?? join(homedir(), '.console_bridge_history')).trim()
  if (file === '') return
  try {
    // Threat: other users read a secret that was typed. Node sets the mode only of a file that it creates.
    const stats = statSync(file, { throwIfNoEntry: false })
    if (stats && !stats.isFile()) return
    if (stats) chmodSync(file, 0o600)
  } catch (error) {
    notice(`no history is kept: ${(error as Error).message}`)
    return
  }
  await new Promise((resolve) => server.setupHistory(file, resolve))
}
