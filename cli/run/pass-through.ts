import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { constants } from 'node:os'
import { isatty } from 'node:tty'
import { Failure } from '../messages/failure.js'

const IS_WINDOWS = process.platform === 'win32'
const SIGNALS: NodeJS.Signals[] = IS_WINDOWS
  ? ['SIGINT', 'SIGBREAK']
  : ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGUSR2']
/** A terminal sends these to the command too, and to many servers a second Ctrl+C means "stop by force". */
const FROM_KEYBOARD = ['SIGINT', 'SIGQUIT', 'SIGBREAK']

/** Runs a command on this terminal, and ends this process in the way that it ends. */
export async function passThrough(command: string, args: string[], env: NodeJS.ProcessEnv): Promise<never> {
  const hasKeyboard = IS_WINDOWS || [0, 1, 2].some(isatty)
  let child: ChildProcess
  for (const signal of SIGNALS) {
    process.on(signal, () => (hasKeyboard && FROM_KEYBOARD.includes(signal)) || child.kill(signal))
  }
  let ending: unknown[]
  try {
    // On Windows `npm` is a batch file, which only a shell can start.
    child = IS_WINDOWS
      ? spawn([command, ...args].map(quoteForCmd).join(' '), { stdio: 'inherit', env, shell: true })
      : spawn(command, args, { stdio: 'inherit', env })
    ending = await once(child, 'exit')
  } catch (error) {
    throw failureOf(command, error as NodeJS.ErrnoException)
  }
  const [code, signal] = ending as [number, NodeJS.Signals | null]
  if (!signal) process.exit(code)
  // A shell's loop stops on Ctrl+C only if what it ran has died of that signal.
  process.removeAllListeners(signal)
  process.kill(process.pid, signal)
  // Node ignores a few, such as SIGPIPE.
  process.exit(128 + constants.signals[signal])
}

const quoteForCmd = (word: string) =>
  /^[\w@+=:,./\\-]+$/.test(word) ? word : `"${word.replace(/(\\*)("|$)/g, '$1$1$2$2')}"`

/** The exit codes are a shell's. */
function failureOf(command: string, { code }: NodeJS.ErrnoException): Failure {
  if (code !== 'ENOENT') return new Failure(`cannot run "${command}" (${code}).`, 126)
  const hint =
    /[\s=]/.test(command) && !command.includes('/')
      ? ' It is run with no shell: leave out quotes, and set variables before console-bridge.'
      : ''
  return new Failure(`command not found: "${command}".${hint}`, 127)
}
