import type { IncomingMessage } from 'node:http'
import { resolve } from 'node:path'
import { DEFAULT_LIMITS, type Limits, MAX_DEPTH } from '../../protocol/limits.js'
import { isRecord, oneOf, optionError, RULES, type Rule } from '../../protocol/options.js'
import { DEFAULT_PATH, LEVELS, type Level } from '../../protocol/wire.js'
import { EDITORS } from '../locations/editor.js'
import type { ProjectOptions } from '../locations/project.js'
import type { Plugin } from '../plugin-api.js'
import { Redactor } from '../redact/redactor.js'
import { parseRange } from '../request/addresses.js'
import type { Store } from '../store/store.js'
import { Terminal, type TerminalLogger } from '../terminal/terminal.js'
import { checkFields } from './option-rules.js'
import { distrustsLoopback, isProduction, isSwitchedOff } from './switches.js'

export interface Capture {
  /** Errors of requests, uncaught exceptions and process warnings. @default true */
  errors: boolean
  /** Calls of the server's own `console`, which still write to the terminal. @default false */
  console: boolean
  /** Every pino logger in the process, from pino 9.10. @default false */
  pino: boolean
  /** Outgoing `fetch` and `node:http` calls, with their status and time. @default false */
  http: boolean
  /** Child processes, with their command, exit code and time. @default false */
  childProcess: boolean
  /** Queries of pg, mysql2, better-sqlite3 and `node:sqlite`, and so of what is built on them. @default false */
  sql: boolean
}

export interface ConsoleBridgeOptions {
  /** `CONSOLE_BRIDGE=0` always switches the bridge off. @default NODE_ENV is not 'production' */
  enabled?: boolean | undefined
  /** Where `client.js`, the socket and our pages live. @default '/__console' */
  path?: string | undefined
  /** Entries below it cost nothing and are dropped. @default 'debug' */
  level?: Level | undefined
  /** `auto` writes to stderr what no browser will show, except in production. @default 'auto' */
  terminal?: 'auto' | 'always' | 'never' | undefined
  /** A pino logger that takes the terminal's copy and our own notices, in place of stderr. */
  logger?: TerminalLogger | undefined
  /** `false` leaves pages unchanged; load `client.js` yourself. @default true */
  inject?: boolean | undefined
  /** What to forward besides `consoleLog`. @default { errors: true } */
  capture?: Partial<Capture> | undefined
  /** More key names (`'ssn'`) or paths (`'card.number'`) to mask, or `false` to mask nothing. */
  redact?: readonly string[] | false | undefined
  limits?: Partial<Limits> | undefined
  /** Lets a browser that is not local sign in at `<path>/login`. @default CONSOLE_BRIDGE_PASSWORD */
  password?: string | undefined
  /** More peers to trust: addresses, CIDR ranges, or a function that returns `true`. */
  allow?: string | readonly string[] | AllowFunction | undefined
  /**
   * `false` gives this machine no trust of its own, for a proxy that looks like a local browser.
   * `CONSOLE_BRIDGE_TRUST_LOOPBACK=0` always does. @default true
   */
  trustLoopback?: boolean | undefined
  /** More `Host` names to accept, such as `'shop.test'` or `'*.shop.test'`. */
  hosts?: readonly string[] | undefined
  /** More page origins to accept, such as `'https://shop.test:5173'`. */
  origins?: readonly string[] | undefined
  /** An editor, or a URL with `{file}`, `{line}` and `{column}` in it. @default 'vscode' */
  editor?: keyof typeof EDITORS | (string & {}) | undefined
  /** The project's folder; in a container, its path there and on the host. @default process.cwd() */
  root?: string | { container: string; host: string } | undefined
  /** How processes share recent requests. @default this process's memory */
  store?: Store | undefined
  /** Your own, or those of `console-bridge/compat` and `console-bridge/shell`. */
  plugins?: readonly Plugin[] | undefined
}

// Declared as a method, so that a function that takes a framework's own request type fits too.
export type AllowFunction = { allow(req: IncomingMessage): boolean }['allow']

export type Options = ReturnType<typeof resolveOptions>

const isEditor = (value: unknown) =>
  typeof value === 'string' &&
  (Object.hasOwn(EDITORS, value) ||
    (/^(?!javascript:|data:|vbscript:)[a-z][\w+.-]*:/i.test(value) && value.includes('{file}')))

const isOrigin = (value: unknown) =>
  typeof value === 'string' && /^https?:\/\/[^/?#*]+\/?$/i.test(value) && URL.canParse(value)

const isHost = (value: unknown) =>
  typeof value === 'string' && /^(?:(?:\*\.)?[\w.-]+|\[[\da-f:]+\])(?::\d+)?$/i.test(value)

const isPeer = (value: unknown) => typeof value === 'string' && parseRange(value) !== undefined

const isPlugin = (value: unknown) =>
  isRecord(value) && typeof value.name === 'string' && typeof value.setup === 'function'

const listOf = (test: (item: unknown) => boolean) => (value: unknown) =>
  Array.isArray(value) && value.every(test)

const OPTION_RULES: Record<keyof ConsoleBridgeOptions, Rule> = {
  enabled: RULES.boolean,
  path: [
    "a path such as '/__console'",
    (value) => typeof value === 'string' && /^(?:\/(?!\.+(?:\/|$))[\w.~-]+)+\/?$/.test(value),
  ],
  level: oneOf(LEVELS),
  terminal: oneOf(['auto', 'always', 'never']),
  logger: [
    'a pino logger',
    (value) => isRecord(value) && LEVELS.every((level) => typeof value[level] === 'function'),
  ],
  inject: RULES.boolean,
  capture: RULES.object,
  redact: [
    'a list of key names or paths, or false',
    (value) => value === false || listOf(RULES.text[1])(value),
  ],
  limits: RULES.object,
  password: RULES.text,
  allow: [
    "a list of addresses or CIDR ranges such as '172.16.0.0/12', or a function",
    (value) => typeof value === 'function' || isPeer(value) || listOf(isPeer)(value),
  ],
  trustLoopback: RULES.boolean,
  hosts: ["a list of host names such as 'shop.test' or '*.shop.test'", listOf(isHost)],
  origins: ["a list of origins such as 'https://shop.test:5173'", listOf(isOrigin)],
  editor: [`one of ${Object.keys(EDITORS).join(', ')}, or a URL with {file} in it`, isEditor],
  root: [
    'a path, or { container, host } with two paths',
    (value) => (isRecord(value) ? [value.container, value.host] : [value]).every(RULES.text[1]),
  ],
  store: ['a store such as redisStore()', (value) => isRecord(value) && typeof value.open === 'function'],
  plugins: ['a list such as [clockwork()], with the parentheses', listOf(isPlugin)],
}

const DEFAULT_CAPTURE: Capture = {
  errors: true,
  console: false,
  pino: false,
  http: false,
  childProcess: false,
  sql: false,
}

const rulesFor = (defaults: object, rule: Rule) =>
  Object.fromEntries(Object.keys(defaults).map((key) => [key, rule]))

const LIMIT_RULES: Record<string, Rule> = {
  ...rulesFor(DEFAULT_LIMITS, RULES.size),
  depth: [
    `a whole number from 1 to ${MAX_DEPTH}`,
    (value) => RULES.size[1](value) && (value as number) <= MAX_DEPTH,
  ],
  headerBytes: ['a whole number, 0 or more', (value) => value === 0 || RULES.size[1](value)],
}

/** Checks the options and fills in the defaults. A bridge that is off checks them too. */
export function resolveOptions(input: ConsoleBridgeOptions = {}) {
  const given = checkFields(input, OPTION_RULES)
  const { logger } = given
  const notify = logger && ((message: string) => new Terminal(logger, new Redactor(false)).notice(message))
  const production = isProduction(notify)
  const enabled = !isSwitchedOff(notify) && (given.enabled ?? !production)
  const password = given.password ?? (process.env.CONSOLE_BRIDGE_PASSWORD || undefined)
  const allow = typeof given.allow === 'string' ? [given.allow] : (given.allow ?? [])
  const plugins = given.plugins ?? []
  for (const plugin of plugins) {
    if (plugins.filter(({ name }) => name === plugin.name).length > 1) {
      throw optionError(`option "plugins" has ${plugin.name}() twice.`)
    }
    plugin.check?.({ production, password })
  }
  if (enabled && production && !password && typeof allow !== 'function' && allow.length === 0) {
    throw optionError(
      '"enabled" is true in production, where no visitor is trusted by default. Set "password" or "allow" too.',
    )
  }
  const { root = process.cwd(), editor = 'vscode', terminal = 'auto' } = given
  const projectOptions: ProjectOptions = {
    root: resolve(typeof root === 'string' ? root : root.container),
    hostRoot: typeof root === 'string' ? undefined : root.host,
    editor: EDITORS[editor as keyof typeof EDITORS] ?? editor,
  }
  return {
    enabled,
    production,
    path: (given.path ?? DEFAULT_PATH).replace(/\/$/, ''),
    rank: LEVELS.indexOf(given.level ?? 'debug'),
    terminal: terminal === 'auto' && production ? 'never' : terminal,
    logger,
    inject: given.inject ?? true,
    capture: {
      ...DEFAULT_CAPTURE,
      ...checkFields(given.capture ?? {}, rulesFor(DEFAULT_CAPTURE, RULES.boolean), 'capture.'),
    },
    redact: given.redact,
    limits: { ...DEFAULT_LIMITS, ...checkFields(given.limits ?? {}, LIMIT_RULES, 'limits.') },
    password,
    allow,
    trustLoopback: !distrustsLoopback(notify) && (given.trustLoopback ?? true),
    hosts: given.hosts ?? [],
    origins: given.origins ?? [],
    projectOptions,
    store: given.store,
    plugins,
  }
}
