import { createRequire } from 'node:module'
import { basename } from 'node:path'
import { checkConfig } from '../../server/config/check-config.js'
import { CONFIG_VARIABLE, describeFailure, findConfig, readConfig } from '../../server/config/config-file.js'
import { Failure } from '../messages/failure.js'
import { notice } from '../messages/notice.js'
import { passThrough } from './pass-through.js'

const HELP = `Usage: console-bridge run <command> [arguments]

Runs a command, such as "npm run dev", and bridges the HTTP servers of every
Node process that it starts. Everything after the command's name is its own.

Options come from console-bridge.config.json, .js, .mjs or .cjs in this folder.
`

export async function run(args: string[]): Promise<void> {
  const [command, ...rest] = args[0] === '--' ? args.slice(1) : args
  if (command === '--help' || command === '-h') {
    process.stdout.write(HELP)
    return
  }
  if (!command) throw new Failure(`name a command to run.\n\n${HELP}`, 2)
  if (command.startsWith('-')) throw new Failure(`unknown option "${command}".\n\n${HELP}`, 2)

  // Copied first, because a config module may change this process's environment.
  const env: NodeJS.ProcessEnv = withRegister(process.env)
  const files = findConfig(process.cwd())
  try {
    checkConfig(await readConfig(files))
  } catch (error) {
    throw new Failure(describeFailure(files, error))
  }
  if (files[0]) env[CONFIG_VARIABLE] = files[0]
  // Unlike `deno run`, this ignores NODE_OPTIONS, so `register` cannot speak for itself.
  if (basename(command, '.exe') === 'deno' && rest[0] === 'serve')
    notice('"run" cannot bridge "deno serve". Mount the bridge in the app: see docs/setup.md.')
  await passThrough(command, rest, env)
}

/**
 * Adds `register` after the user's own options. It goes by its full path, which holds in any folder, and by
 * `--require`: `--import` would send the entry file through the ES loader, past hooks such as ts-node's.
 */
function withRegister(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const path = createRequire(import.meta.url).resolve('console-bridge/register')
  return {
    ...env,
    NODE_OPTIONS: withFlag(env.NODE_OPTIONS, `--require ${quote(path)}`),
    // Bun ignores NODE_OPTIONS. There `register` only says that a server has no bridge.
    BUN_OPTIONS: withFlag(env.BUN_OPTIONS, quote(`--preload=${path}`)),
  }
}

const quote = (word: string) => (/[\s"]/.test(word) ? `"${word.replace(/["\\]/g, '\\$&')}"` : word)

const withFlag = (options = '', flag: string) =>
  options.includes(flag) ? options : `${options} ${flag}`.trim()
