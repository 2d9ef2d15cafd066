#!/usr/bin/env node
import { printable } from '../server/terminal.js'
import { Failure } from './failure.js'

const HELP = `Usage: console-bridge <command> [url] [options]

  tail    Follow a running server's requests and their entries
  shell   Run code inside a server that has the shell plugin

Each command has its own --help.
`

const COMMANDS = new Map<string, () => Promise<(args: string[]) => Promise<void>>>([
  ['tail', async () => (await import('./tail.js')).tail],
  ['shell', async () => (await import('./shell.js')).shell],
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
