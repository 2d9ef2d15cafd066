import { once } from 'node:events'
import { parseArgs } from 'node:util'
import { LEVELS, type Level } from '../../protocol/wire.js'
import { wantsColour } from '../../server/terminal/terminal.js'
import { Failure } from '../messages/failure.js'
import { notice } from '../messages/notice.js'
import { DEFAULT_URL, Session } from '../session/session.js'
import { follow } from './follow.js'
import { asJson } from './json.js'
import { Selection } from './selection.js'
import { asText } from './text.js'

const HELP = `Usage: console-bridge tail [url] [options]

Prints a running server's recent requests and their entries, then follows new ones.
The url is ${DEFAULT_URL} unless given. A port will do; add the bridge's path if it has its own.

  --tag <filter>   Only these tags: "db,auth", "db*", or --tag=-sql for all but one
  --level <level>  Only entries from this level up: ${LEVELS.join(', ')}
  --json           One JSON object a line
  -h, --help       This text

A password is read from CONSOLE_BRIDGE_PASSWORD, or asked for. NO_COLOR turns colour off.
`

const OPTIONS = {
  tag: { type: 'string', multiple: true },
  level: { type: 'string', default: 'debug' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const

export async function tail(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true })
  process.stdout.on('error', onOutputError)
  // Notices are not worth ending for.
  process.stderr.on('error', () => {})
  if (values.help) return write(HELP)
  const level = values.level as Level
  if (!LEVELS.includes(level))
    throw new Failure(`--level must be one of ${LEVELS.join(', ')}, not "${level}".`, 2)
  if (positionals.length > 1) throw new Failure(`tail takes one URL, and got ${positionals.length}.`, 2)

  const selection = new Selection(values.tag?.join(',') ?? '', level)
  const format = values.json ? asJson : asText(wantsColour(process.stdout))
  for await (const { batch, untrusted = false } of follow(new Session(positionals[0]), notice)) {
    for (const item of selection.take(batch, untrusted)) {
      let line: string | undefined
      try {
        line = format(item)
      } catch (error) {
        notice(`an entry of ${batch.method} ${batch.url} cannot be read: ${error}`)
      }
      if (line !== undefined) await write(`${line}\n`)
    }
  }
}

/** Waits for a slow reader, so that the backlog is the server's, which has a limit for it. */
async function write(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain')
}

/** A reader that has gone, as `head` does, has all that it wanted. */
function onOutputError({ code, message }: NodeJS.ErrnoException): void {
  if (code === 'EPIPE' || code === 'ECONNRESET') process.exit(0)
  notice(`cannot write the output: ${message}`)
  process.exit(1)
}
