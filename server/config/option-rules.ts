import { checkFields as check, type Rule } from '../../protocol/options.js'
import { Redactor } from '../redact/redactor.js'
import { inspect } from '../runtime/node.js'

const describe = (value: unknown) => new Redactor().text(inspect(value, { depth: 0 }))

/** Throws for an unknown key or a wrong value, which it shows masked. Returns the fields that are set. */
export const checkFields = <T extends object>(input: T, rules: Record<string, Rule>, prefix = ''): T =>
  check(input, rules, prefix, describe)
