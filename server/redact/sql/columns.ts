import type { Redactor } from '../redactor.js'

/** These words end the expression that a column was compared with or set to. */
const CLAUSE = /^(?:and|or|where|from|set|order|group|limit|offset|returning|on|join|union|select)$/

/** Follows, token by token, whether the next value of a statement goes to a secret column. */
export class Columns {
  private depth = 0
  /** The depth at which a secret column was named, while its value lasts. */
  private secretAt: number | undefined
  /** For each column that an `INSERT` lists, whether it is a secret. */
  private listed: boolean[] = []
  private hasSecret = false
  /** The depth of the `INSERT` itself, which may be inside a `WITH`. */
  private base = 0
  /** Which part of an `INSERT` is being read. `source` is what its `SELECT` reads from. */
  private part: 'columns' | 'values' | 'select' | 'source' | 'rest' | undefined
  /** In `values` and `select`, the place of the current value in its row. */
  private place = 0
  /** The depth of the commas that part a row's values. */
  private rowDepth = 1

  constructor(private readonly redactor: Redactor) {}

  get isSecret(): boolean {
    if (this.secretAt !== undefined) return true
    // Any value that is selected from, as in `unnest($1, $2)`, may end in the secret column.
    if (this.part === 'source') return this.hasSecret
    const isInRow = (this.part === 'values' || this.part === 'select') && this.depth >= this.rowDepth
    return isInRow && this.listed[this.place] === true
  }

  /** Which columns are secret, where one parameter may stand for whole rows: `values ?` and `values (?)`. */
  get row(): readonly boolean[] | undefined {
    const isWhole = this.part === 'values' && (this.depth === 0 || this.place === 0)
    return isWhole && this.hasSecret ? this.listed : undefined
  }

  isSecretName(word: string): boolean {
    return this.redactor.isSecret(word.replace(/["`]/g, ''))
  }

  name(token: string): void {
    const word = token.toLowerCase()
    const isInsert = this.part !== undefined
    if (word === 'insert' || (word === 'into' && !isInsert)) {
      this.part = 'columns'
      this.listed = []
      this.hasSecret = false
      this.base = this.depth
    } else if (this.part === 'columns' && /^values?$/.test(word) && this.depth === this.base) {
      this.startRow('values', this.depth + 1)
    } else if (word === 'select' && (this.part === 'columns' || (isInsert && this.depth === this.base))) {
      this.startRow('select', this.depth)
    } else if (word === 'case' || word === 'end') {
      // The `and` of a condition inside does not end the value, just as in brackets.
      this.depth = word === 'case' ? this.depth + 1 : Math.max(this.depth - 1, 0)
      if (this.depth < (this.secretAt ?? 0)) this.secretAt = undefined
    } else if (CLAUSE.test(word)) {
      this.clause(word)
    } else if (this.isSecretName(token) || (word === 'identified' && this.redactor.on)) {
      if (this.part !== 'columns') this.secretAt ??= this.depth
      else if (this.depth > this.base) this.listed[this.listed.length - 1] = this.hasSecret = true
    }
  }

  /** Reads the names that one placeholder stands for. */
  names(names: readonly string[]): void {
    for (const [index, name] of names.entries()) {
      if (index > 0) this.sign(',')
      this.name(`"${name}"`)
    }
  }

  sign(sign: string): void {
    if (sign === ';') this.part = this.secretAt = undefined
    else if (sign === '(') {
      this.depth++
      if (this.part === 'columns' && this.listed.length === 0) this.listed.push(false)
      if (this.part === 'values' && this.depth === this.rowDepth) this.place = 0
    } else if (sign === ',') {
      if (this.part === 'columns' && this.depth === this.base + 1) this.listed.push(false)
      if (this.depth === this.rowDepth) this.place++
      if (this.depth === this.secretAt) this.secretAt = undefined
    } else if (sign === ')') {
      // In `lower(password) = ?` the value comes after the bracket, so only a comma ends it.
      if (--this.depth < (this.secretAt ?? -Infinity)) this.secretAt = this.depth
      if (this.part === 'values' && this.depth < this.rowDepth) this.secretAt = undefined
      if (this.depth < this.base) this.part = undefined
    }
  }

  private startRow(part: 'values' | 'select', depth: number): void {
    this.part = part
    this.rowDepth = depth
    this.place = 0
    this.secretAt = undefined
  }

  private clause(word: string): void {
    if (this.depth === 0 || this.depth === this.secretAt) this.secretAt = undefined
    if (this.part === undefined || this.depth > (this.part === 'select' ? this.rowDepth : this.base)) return
    if (this.part === 'select' && (word === 'and' || word === 'or')) return
    this.part = word === 'from' && this.part === 'select' ? 'source' : 'rest'
  }
}
