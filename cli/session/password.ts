import { createInterface } from 'node:readline'
import { Writable } from 'node:stream'

/** Asks at the terminal, without echo. There is no flag for it, as other users can read a command line. */
export function askPassword(): Promise<string> | undefined {
  if (!process.stdin.isTTY || !process.stderr.isTTY) return undefined
  const output = new Writable({ write: (_text, _encoding, done) => done() })
  const prompt = createInterface({ input: process.stdin, output, terminal: true })
  process.stderr.write('Password: ')
  return new Promise((resolve) => {
    let password = ''
    prompt.once('line', (line) => {
      password = line
      prompt.close()
    })
    prompt.once('close', () => process.stderr.write('\n', () => resolve(password)))
    prompt.once('SIGINT', () => process.stderr.write('\n', () => process.exit(130)))
  })
}
