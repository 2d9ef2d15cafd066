#!/usr/bin/env node
import { printable } from '../protocol/control-characters.js'
import { Failure } from './messages/failure.js'

const HELP = `Usage: console-bridge <command> [arguments]

  run     Run any command, such as "npm run dev", with its servers bridged
  tail    Follow a running server's requests and their entries
  shell   Run code inside a server that has the shell plugin

Each command has its own --help.
`

const COMMANDS = new Map([
  ['run', async () => (await import('./run/run.js')).run],
  ['tail', async () => (await import('./tail/tail.js')).tail],
  ['shell', async () => (await import('./shell/shell.js')).shell],
])

async function main([name, ...args]: string[]): Promise<void> {
  if (name === '--help' || name === '-h' || name === 'help') {
    process.stdout.write(HELP)
    return
  }
  const load = COMMANDS.get(name ?? '')
  if (!load) throw new Failure(`${name ? `unknown command "${name}"` : 'name a command'}.\n\n${HELP}`, 2)
  await (await load())(args)
}

main(process.argv.slice(2)).catch((error) => {
  const isUsage = String(error?.code).startsWith('ERR_PARSE_ARGS')
  if (!(error instanceof Failure) && !isUsage) throw error
  const text = `console-bridge: ${printable(error.message).trimEnd()}\n`
  process.stderr.write(text, () => process.exit(isUsage ? 2 : error.exitCode))
})
