// The places in a value where a name marks what comes with it as a secret.
import { hasJoinedPassword, maskOptionValue, programOf } from '../redact/mask-command.js'
import type { Redactor } from '../redact/redactor.js'
import { followsSecretLabel } from '../redact/secret-arguments.js'
import { maskGroup } from '../redact/secret-groups.js'
import type { NameKind } from '../redact/secret-names.js'
import { isSecretValue, MASK } from '../redact/secret-values.js'
import type { Walker } from './walker.js'

/** What may be shown of a value that goes by this name. */
export function maskNamed({ kindOf }: Redactor, name: string, value: unknown): unknown {
  const kind = kindOf(name)
  if (kind === undefined || !isSecretValue(kind, value)) return value
  return kind === 'group' ? maskGroup(value, kindOf) : MASK
}

/** Copies a value whose name may mark it as a secret. */
function copyNamed(walker: Walker, kind: NameKind | undefined, value: unknown, depth: number): unknown {
  if (kind === undefined || !isSecretValue(kind, value)) return walker.value(value, depth)
  const masked = kind === 'group' ? maskGroup(value, walker.rules.redactor.kindOf) : MASK
  if (masked !== MASK) return walker.value(masked, depth)
  walker.bytes += MASK.length + 3
  return MASK
}

/** Copies one argument of a call, unless the argument before it labels it as a secret. */
export function copyArgument(walker: Walker, values: readonly unknown[], index: number): unknown {
  const value = values[index]
  const secret = index > 0 && followsSecretLabel(values[index - 1], value, walker.rules.redactor)
  return secret ? copyNamed(walker, 'secret', value, 0) : walker.value(value, 0)
}

/** Copies what sits under `key`, unless the key or its path marks it as a secret. */
export function copyKeyed(walker: Walker, key: string, value: unknown, depth: number): unknown {
  const { path } = walker
  const { redactor } = walker.rules
  path?.push(key)
  const kind = path !== undefined && redactor.isSecretPath(path) ? 'secret' : redactor.kindOf(key)
  const copy = copyNamed(walker, kind, value, depth)
  path?.pop()
  return copy
}

interface ListPlace {
  index: number
  length: number
  /** The copies of the earlier items. */
  before: unknown[]
}

/** How many of a list's first items may name its program, as in `sudo docker login`. */
const PROGRAM_REACH = 4

/** Whether the item before this one could be an option or a header's name that marks it as a secret. */
export function mayFollowName(
  redactor: Redactor,
  name: unknown,
  item: unknown,
  index: number,
  length: number,
): name is string {
  if (typeof name !== 'string' || !redactor.on) return false
  return (
    isOption(name) || isOption(item) || (isPairsValue(index, length) && redactor.kindOf(name) !== undefined)
  )
}

const isOption = (item: unknown) => typeof item === 'string' && item[0] === '-'
const isPairsValue = (index: number, length: number) => index % 2 === 1 && length % 2 === 0

/** Copies an item of a list. Headers come as `[name, value]` pairs and as one flat list of them. */
export function copyItem(walker: Walker, item: unknown, { index, length, before }: ListPlace, depth: number) {
  const { redactor } = walker.rules
  const name = index > 0 ? before[index - 1] : undefined
  if (mayFollowName(redactor, name, item, index, length)) {
    if (isOption(name) || isOption(item)) {
      const argument = maskArgument(walker, name, item, before)
      if (argument !== undefined) return walker.value(argument, depth)
    }
    const kind = isPairsValue(index, length) && !isOption(name) ? redactor.kindOf(name) : undefined
    if (kind && !name.includes(' ') && isSecretValue(kind, item)) return copyNamed(walker, kind, item, depth)
  }
  return walker.path ? walker.keyed(String(index), item, depth) : walker.value(item, depth)
}

/** The masked form of an item, if the list is a command line and the item holds a secret. */
function maskArgument(walker: Walker, previous: string, item: unknown, before: unknown[]) {
  if (typeof item !== 'string' && typeof item !== 'number') return undefined
  const programs = before
    .slice(0, PROGRAM_REACH)
    .map((word) => (typeof word === 'string' ? programOf(word) : undefined))
  const program = programs.findLast(Boolean)
  if (hasJoinedPassword(String(item), program)) return `-p${MASK}`
  if (!/^--?[\w-]+$/.test(previous)) return undefined
  return maskOptionValue(previous, String(item), program, walker.rules.redactor.kindOf)
}
