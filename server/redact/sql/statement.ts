// Just enough reading of SQL to tell repeats of a query, and which of its values are secrets.

import type { Redactor } from '../redactor.js'
import { MASK } from '../secret-values.js'
import { Columns } from './columns.js'
import { identifiersAt, type SecretParameters } from './parameters.js'

/** Each branch takes all that it can and cannot fail afterwards, so the time stays linear. */
const TOKEN = new RegExp(
  [
    /(?<gap>\s+|--.*|\/\*[\s\S]*?(?:\*\/|$))/,
    /(?<literal>[EN]?'(?:[^'\\]|''|\\[\s\S]?)*'?|\$\$[\s\S]*?(?:\$\$|$)|\d[\w.]*)/,
    /(?<slot>\?\?|\?\d*|\$\d+|\$[({]\w{1,64}[)}]|(?<![:\w])[:@$]\w+)/,
    /(?<name>[a-z_][\w$]*|"[^"]*"?|`[^`]*`?)/,
    /[\s\S]/,
  ]
    .map((pattern) => pattern.source)
    .join('|'),
  'gi',
)

const VERB = /^\s*(?:select|insert|update|delete|with|merge|replace)\b/i
/** The column that a value is compared with, where the value comes first: `? = u.password`. */
const COMPARED_WITH = /\s{0,9}(?:=|<>|!=)\s{0,9}(?:[\w"`]{1,64}\.)?([\w"`]{1,64})/y

export interface Statement extends SecretParameters {
  /** With its secrets masked. */
  text: string
  /** Without its values, so that the runs of one loop read alike. */
  shape: string
  /** Whether it reads or writes rows, so that a count of none means something. */
  hasRows: boolean
}

/** `params` is read only for the names of columns, which mysql's `??` takes from it. */
export function readSql(sql: string, redactor: Redactor, params?: unknown): Statement {
  const columns = new Columns(redactor)
  const found: SecretParameters = { secrets: [], names: [], rows: new Map() }
  const isSql = VERB.test(sql)
  let text = ''
  /** The text since the last placeholder or expression, which masking would take for a value. */
  let run = ''
  let shape = ''
  let slots = 0
  let previous = ''
  for (const { 0: token, index, groups = {} } of sql.matchAll(TOKEN)) {
    const { gap, literal, slot, name } = groups
    let isSecret = false
    if (name) columns.name(name)
    else if (slot === '??') columns.names(identifiersAt(params, slots++))
    else if (literal || slot) {
      COMPARED_WITH.lastIndex = index + token.length
      isSecret = columns.isSecret || columns.isSecretName(COMPARED_WITH.exec(sql)?.[1] ?? '')
    } else if (!gap) columns.sign(token)

    if (slot && slot !== '??') {
      const position = /^.\d/.test(slot) ? Number.parseInt(slot.slice(1), 10) - 1 : slots++
      const { row } = columns
      if (row) found.rows.set(position, row)
      if (isSecret) found.secrets.push(position)
      if (isSecret && slot !== '?') found.names.push(slot.replace(/\W/g, ''))
    }
    if (slot || (isSql && previous === '=' && /^[a-z_(]/i.test(token) && !literal)) {
      text += redactor.text(run) + token
      run = ''
    } else run += literal && isSecret ? `'${MASK}'` : token
    shape += gap ? ' ' : literal || slot ? '?' : token
    if (!gap) previous = token
  }
  // A list is the same query whatever its length.
  shape = shape.replace(/\?(?: ?, ?\?)+/g, '?, …')
  return { text: text + redactor.text(run), shape: redactor.text(shape), hasRows: isSql, ...found }
}
