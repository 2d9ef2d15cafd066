/** The status and headers that the app has set so far. `get` takes a lower-case name and gives each line's value. */
export interface DraftHead {
  status: number
  get(name: string): string[]
}

/** Headers to set, or to remove where the value is `undefined`. */
export type HeaderEdits = Record<string, string | number | string[] | undefined>
