// Threat: a key press changes data. Completion evaluates nothing that was typed: it follows a chain
// of names through data properties, and stops at a getter, a proxy or a call.
import { types } from 'node:util'
import type { Completion } from '../../protocol/shell.js'
import type { Realm } from './realm.js'

const NAME = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u
const LAST_CHAIN = /(?:[\p{ID_Continue}$.]|\?\.)*$/u
const MAX_CHAIN_LENGTH = 500

export async function complete(realm: Realm, line: string): Promise<Completion['completion']> {
  const chain = LAST_CHAIN.exec(line.slice(-MAX_CHAIN_LENGTH))?.[0] ?? ''
  const path = chain.replace(/^\.\.\./, '').split(/\??\./)
  const typed = path.pop() as string
  if (!path.every((name) => NAME.test(name))) return [[], typed]
  const names = new Set(await namesIn(realm, path))
  return [[...names].filter((name) => name.startsWith(typed) && NAME.test(name)).sort(), typed]
}

async function namesIn(realm: Realm, [first, ...rest]: string[]): Promise<string[]> {
  const { globals } = realm
  globals.refresh()
  const declared = await realm.declared(first)
  if (first === undefined) return [...declared.names, ...Object.getOwnPropertyNames(globals.sandbox)]
  const root = declared.names.includes(first) ? declared.value : read(globals.holderOf(first), first)
  const value = rest.reduce(read, root)
  if (value === undefined || value === null) return []
  return [...chainOf(Object(value))].flatMap((link) => (isList(link) ? ['length'] : ownNames(link)))
}

function read(holder: unknown, name: string): unknown {
  try {
    if (holder === undefined || holder === null) return undefined
    const owner = [...chainOf(Object(holder))].find((link) => Object.hasOwn(link, name))
    return owner && Object.getOwnPropertyDescriptor(owner, name)?.value
  } catch {
    // Such as an export of a module that is still loading.
    return undefined
  }
}

/** An object and its prototypes, up to the first proxy. */
export function* chainOf(object: object | null): Generator<object> {
  for (let link = object; link && !types.isProxy(link); link = Object.getPrototypeOf(link)) yield link
}

const ownNames = (object: object) => Object.getOwnPropertyNames(object)

/** Listing a large buffer's indexes would take seconds, and none of them is a name. */
function isList(object: object): boolean {
  if (types.isTypedArray(object)) return true
  return (Array.isArray(object) || types.isStringObject(object)) && (object as unknown[]).length > 1000
}
