import type { Budget } from './budget.js'

export type Fields = Record<string, unknown>

/** What the code for one kind of object needs from the copier that calls it. */
export interface Walker extends Budget {
  /** Whether JSON would carry the copy unchanged. */
  fitsJson: boolean
  /** The site of the first app frame of the first error among the arguments. */
  errorSite: string | undefined
  /** The errors among the values, outermost first. */
  errors: object[] | undefined
  /** The files that the errors' stacks point at. */
  files: string[] | undefined
  /** The keys that lead to the current value. Kept only when `redact` has paths. */
  readonly path: string[] | undefined
  value(value: unknown, depth: number): unknown
  /** Copies what sits under `key`, unless the key or its path marks it as a secret. */
  keyed(key: string, value: unknown, depth: number): unknown
}
