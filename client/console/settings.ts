import { LEVELS, type Level } from '../../protocol/wire.js'

export interface Settings {
  filter: string
  level: Level
  view: 'tag' | 'time'
  muted: boolean
  sound: boolean
  /** Absent, which is off, until it has been set. */
  notify?: boolean
}

const KEY = 'console-bridge'
const VERSION = 1

const DEFAULTS: Settings = { filter: '', level: 'debug', view: 'tag', muted: false, sound: false }
const CHOICES: Record<string, readonly unknown[]> = {
  level: LEVELS,
  view: ['tag', 'time'],
  notify: [true, false],
}

const isValid = (key: keyof Settings, value: unknown) =>
  CHOICES[key]?.includes(value) ?? typeof value === typeof DEFAULTS[key]

/** Stands in where storage is blocked or full. */
let unsaved: object | undefined

function saved(): Record<string, unknown> {
  try {
    return { ...JSON.parse(localStorage.getItem(KEY) as string), ...unsaved }
  } catch {
    return { ...unsaved }
  }
}

/** Read each time, so that a change in one tab holds in all. */
export function settings(): Settings {
  const valid = Object.entries(saved()).filter(([key, value]) => isValid(key as keyof Settings, value))
  return { ...DEFAULTS, ...Object.fromEntries(valid) }
}

/** Fields that this version does not know are kept for the one that wrote them. */
export function change<K extends keyof Settings>(key: K, value: Settings[K]): Settings {
  if (!isValid(key, value)) {
    const expected = CHOICES[key]?.join(' or ') ?? `a ${typeof DEFAULTS[key]}`
    throw new TypeError(`console-bridge: ${key} must be ${expected}, not ${String(value)}.`)
  }
  try {
    localStorage.setItem(KEY, JSON.stringify({ version: VERSION, ...saved(), [key]: value }))
    unsaved = undefined
  } catch {
    unsaved = { ...unsaved, [key]: value }
  }
  return settings()
}
