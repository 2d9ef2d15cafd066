// Just enough reading of SQL to tell repeats of a query, and which of its values are secrets.
import { MASK } from '../values/mask-text.js'
import type { Redactor } from '../values/redactor.js'

/** Each branch takes all that it can and cannot fail afterwards, so the time stays linear. */
const TOKEN = new RegExp(
  [
    /(?<gap>\s+|--.*|\/\*[\s\S]*?(?:\*\/|$))/,
    /(?<literal>[EN]?'(?:[^'\\]|''|\\[\s\S]?)*'?|\d[\w.]*)/,
    /(?<slot>\?\d*|\$\d+|(?<![:\w])[:@$][a-z_]\w*)/,
    /(?<name>[a-z_][\w$]*|"[^"]*"?|`[^`]*`?)/,
    /[\s\S]/,
  ]
    .map((pattern) => pattern.source)
    .join('|'),
  'gi',
)

/** These words end the expression that a column was compared with or set to. */
const CLAUSE = /^(?:and|or|where|from|set|order|group|limit|offset|returning|on|join|union|select)$/i

export interface Statement {
  /** With its secrets masked. */
  text: string
  /** Without its values, so that the runs of one loop read alike. */
  shape: string
  /** The positions of the parameters that go to a secret column. */
  secrets: number[]
}

/** Follows which column the next value belongs to. */
class Columns {
  private depth = 0
  /** The depth at which a secret column was named, while its value lasts. */
  private secretAt: number | undefined
  /** For each name in the last outermost brackets, whether it is a secret. */
  private listed: boolean[] = []
  /** In `VALUES`, the place of the current value in its row. */
  private place: number | undefined

  constructor(private readonly redactor: Redactor) {}

  get isSecret(): boolean {
    return this.secretAt !== undefined || (this.place !== undefined && this.listed[this.place] === true)
  }

  name(word: string): void {
    const isSecret = this.redactor.isSecret(word.replace(/["`]/g, ''))
    if (this.depth === 0 && /^values$/i.test(word)) [this.place, this.secretAt] = [0, undefined]
    else if (CLAUSE.test(word) && this.depth === 0) this.place = this.secretAt = undefined
    else if (CLAUSE.test(word) && this.depth === this.secretAt) this.secretAt = undefined
    else if (isSecret) this.secretAt ??= this.depth
    if (isSecret && this.depth === 1 && this.place === undefined) this.listed[this.listed.length - 1] = true
  }

  sign(sign: string): void {
    if (sign === ';') this.place = this.secretAt = undefined
    if (sign === '(' && ++this.depth === 1) {
      if (this.place === undefined) this.listed = [false]
      else this.place = 0
    }
    if (sign === ',' && this.depth === 1) {
      if (this.place === undefined) this.listed.push(false)
      else this.place++
    }
    // In `lower(password) = ?` the value comes after the bracket, so only a comma ends it.
    if (sign === ')' && --this.depth < (this.secretAt ?? -Infinity)) this.secretAt = this.depth
    if (sign === ',' && this.depth === this.secretAt) this.secretAt = undefined
    if (this.place !== undefined && this.depth === 0) this.secretAt = undefined
  }
}

export function readSql(sql: string, redactor: Redactor): Statement {
  const columns = new Columns(redactor)
  const secrets: number[] = []
  let text = ''
  let shape = ''
  let slots = 0
  for (const { 0: token, groups = {} } of sql.matchAll(TOKEN)) {
    const { gap, literal, slot, name } = groups
    if (name) columns.name(name)
    else if (!gap && !literal && !slot) columns.sign(token)
    if (slot) {
      const position = /^.\d/.test(slot) ? Number(slot.slice(1)) - 1 : slots++
      if (columns.isSecret) secrets.push(position)
    }
    text += literal && columns.isSecret ? `'${MASK}'` : token
    shape += gap ? ' ' : literal || slot ? '?' : token
  }
  // A list is the same query whatever its length.
  shape = shape.replace(/\?(?: ?, ?\?)+/g, '?, …')
  return { text: redactor.text(text), shape: redactor.text(shape), secrets }
}
