import { parseArgs } from 'node:util'
import { Failure } from '../messages/failure.js'
import { DEFAULT_URL, Session } from '../session/session.js'
import { runPiped } from './piped.js'
import { RemoteShell } from './remote.js'

const HELP = `Usage: console-bridge shell [url]

Runs JavaScript inside a server that has the shell plugin. The URL is the server's origin,
or the bridge's full path. The default is ${DEFAULT_URL}.

At a terminal it is a prompt: Tab completes, Ctrl-C stops waiting, Ctrl-D leaves.
Piped input runs in order, and ends with exit code 1 at the first error:

  echo 'await db.users.count()' | console-bridge shell

Options:
  -h, --help   Show this text

Environment:
  CONSOLE_BRIDGE_PASSWORD   The server's password. Without it, a terminal asks
  CONSOLE_BRIDGE_HISTORY    The history file, ~/.console_bridge_history. Empty keeps none
`

export async function shell(args: string[]): Promise<void> {
  const options = { help: { type: 'boolean', short: 'h' } } as const
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true })
  for (const stream of [process.stdout, process.stderr]) stream.on('error', endOnClosedPipe)
  if (values.help) {
    process.stdout.write(HELP)
    return
  }
  if (positionals.length > 1) throw new Failure('shell takes one URL. Pipe code in, or type it.', 2)
  const remote = new RemoteShell(new Session(positionals[0]))
  await remote.connect()
  if (!process.stdin.isTTY) return runPiped(remote)
  await (await import('./prompt.js')).runPrompt(remote)
}

/** The reader has what it wanted, as after `| head`. */
function endOnClosedPipe(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EPIPE') throw error
  process.exit()
}
