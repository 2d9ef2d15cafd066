// Secrets on a command line, whether it is text or a list of arguments.
import { isFunctionWord } from './prose.js'
import { matchAt, rewrite } from './scan.js'
import { isSecretValue, MASK, type NameTest } from './secret-values.js'

/** A single letter means a password only to some programs: to `ssh` and `psql`, `-p` is a port. */
const PASSWORD_LETTERS = new Map([
  ...['sshpass', 'login', 'mongo', 'mongosh', 'mongodump', 'mongorestore'].map(
    (name) => [name, '-p'] as const,
  ),
  ...['redis-cli', 'valkey-cli'].map((name) => [name, '-a'] as const),
  ...['sqlcmd', 'zip', 'unzip', 'mosquitto_pub', 'mosquitto_sub'].map((name) => [name, '-P'] as const),
])
/** These take the password joined to the letter. After a space comes the database. */
const JOINS_PASSWORD = /^(?:mysql|mariadb)/
const PROGRAM = `mysql(?:dump|admin)?|mariadb|curl|${[...PASSWORD_LETTERS.keys()].join('|')}`
const IS_PROGRAM = new RegExp(`(?:^|/)(${PROGRAM})$`)
/** A program, an option, or the end of a command. */
const PART = new RegExp(`(?<![\\w-])(?:(${PROGRAM})(?=[ "'])|(--?[A-Za-z][\\w-]{0,63}|-p))|[\\n|;]|&&`, 'g')
/** What parts an option from its value: spaces, or the comma of a printed list. */
const GAP = /[ \t]+(?:\\\r?\n[ \t]*)?|\\?["'],\s{0,20}(?=\\?["'])/y
const VALUE = /'[^']*'?|"[^"\\]*(?:\\.[^"\\]*)*"?|\\"[^"]*"?|\S+/y
/** Options that name a secret and take none. */
const SWITCH = /^--?(?:no|ask|with|use|show|skip|prompt|require|enable|disable)-/

export const programOf = (word: string): string | undefined => IS_PROGRAM.exec(word.slice(-30))?.[1]

/** The masked form of the argument that follows `option`, if it holds a secret. */
export function maskOptionValue(
  option: string,
  value: string,
  program: string | undefined,
  kindOf: NameTest,
) {
  if (value.startsWith('--') || /^-[A-Za-z]$/.test(value)) return undefined
  if (program === 'curl') {
    if (option === '-b') return MASK
    const colon = /^(?:-[uU]|--(?:proxy-)?user)$/.test(option) ? value.indexOf(':') : -1
    // With no password, the user is an API key.
    if (colon >= 0) return colon === value.length - 1 ? `${MASK}:` : `${value.slice(0, colon)}:${MASK}`
  }
  if (program !== undefined && PASSWORD_LETTERS.get(program) === option) return MASK
  const kind = SWITCH.test(option) ? undefined : kindOf(option)
  return kind && isSecretValue(kind, value) ? MASK : undefined
}

export const hasJoinedPassword = (word: string, program: string | undefined): boolean =>
  word.length > 2 && word.startsWith('-p') && JOINS_PASSWORD.test(program ?? '')

export function maskCommands(text: string, kindOf: NameTest): string {
  let program: string | undefined
  return rewrite(text, PART, ({ 1: name, 2: option, index }, replace) => {
    if (option === undefined) {
      program = name
      return
    }
    const isJoined = hasJoinedPassword(text.slice(index, index + 3).trim(), program)
    if (!isJoined && (program === undefined || option.length > 12) && !kindOf(option)) return
    const gap = isJoined ? '' : matchAt(GAP, text, PART.lastIndex)
    if (gap === undefined) return
    const start = isJoined ? index + 2 : PART.lastIndex + gap.length
    const word = matchAt(VALUE, text, start)
    if (word === undefined || isFunctionWord(word) || /^(?:<[\w-]+>\]?$|\$\{|['"]\s*[+,)])/.test(word)) return
    const value = word.replace(/^\\?["']|\\?["']$/g, '')
    const mask = isJoined ? MASK : maskOptionValue(option, value, program, kindOf)
    if (mask === undefined) return
    // A printed list keeps its quotes, so that JSON stays JSON.
    replace(start, start + word.length, gap.includes(',') ? word.replace(value, () => mask) : mask)
    // The options of the command that `sshpass` runs are that command's own.
    if (program === 'sshpass') program = undefined
  })
}
