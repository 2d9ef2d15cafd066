import { printable } from '../../protocol/control-characters.js'

/** Tells the user something on stderr, apart from the data. */
export function notice(text: string): void {
  process.stderr.write(`console-bridge: ${printable(text)}\n`)
}
