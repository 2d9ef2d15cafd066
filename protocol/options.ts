// Checks options, for the bridge and for its plugins and stores alike.

/** What a value must be, in words for the error message and as a test. */
export type Rule = readonly [expected: string, test: (value: unknown) => boolean]

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

export const RULES = {
  boolean: ['true or false', (value) => typeof value === 'boolean'],
  text: ['a string that is not empty', (value) => typeof value === 'string' && value !== ''],
  object: ['an object', isRecord],
  size: [
    'a whole number above 0',
    (value) => value === Infinity || (Number.isInteger(value) && (value as number) > 0),
  ],
} satisfies Record<string, Rule>

export const oneOf = (choices: readonly string[]): Rule => [
  `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`,
  (value) => choices.includes(value as string),
]

export function optionError(message: string): TypeError {
  return Object.assign(new TypeError(`console-bridge: ${message}`), {
    code: 'ERR_CONSOLE_BRIDGE_OPTION',
  })
}

/** Their values may hold a credential, which an error message must not repeat. */
const PRIVATE_OPTIONS = ['password', 'url']

/** Names a wrong value. What is large enough to hold a credential is named by its kind alone. */
function describeKind(value: unknown): string {
  if (typeof value === 'string') return /^[\w .-]{0,20}$/.test(value) ? `'${value}'` : 'a string'
  if (Object(value) !== value) return String(value)
  return Array.isArray(value) ? 'a list' : typeof value === 'function' ? 'a function' : 'an object'
}

/** Throws for an unknown key or a wrong value. Returns the fields that are not `undefined`. */
export function checkFields<T extends object>(
  input: T,
  rules: Record<string, Rule>,
  prefix = '',
  describe = describeKind,
): T {
  if (!isRecord(input)) throw optionError(`the options must be an object, not ${describe(input)}.`)
  if ('httpVersion' in input) {
    throw optionError('write app.use(consoleBridge()), with the parentheses.')
  }
  const fields = Object.entries(input).filter(([key, value]) => {
    if (!Object.hasOwn(rules, key)) {
      const known = Object.keys(rules).join(', ')
      throw optionError(`unknown option "${prefix}${key}". The options are: ${known}.`)
    }
    const [expected, test] = rules[key] as Rule
    if (value === undefined || test(value)) return value !== undefined
    const got = PRIVATE_OPTIONS.includes(key) ? '' : `, not ${describe(value)}`
    throw optionError(`option "${prefix}${key}" must be ${expected}${got}.`)
  })
  return Object.fromEntries(fields) as T
}
