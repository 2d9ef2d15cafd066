import { hidesLaterLines } from './timing-syntax.js'

/**
 * A response's headers at the last moment: complete, so that their size is exact, and past every
 * other middleware, so that none of them stores or logs what we add.
 */
export interface Head {
  readonly status: number
  /** The bytes that the block takes on the wire, without compression. */
  readonly size: number
  /** All values of a header, joined. */
  get(name: string): string | undefined
  /** Adds a line, after the app's own but before any that would hide it. */
  add(name: string, value: string): void
  /** `name` may be a regular expression's source. */
  remove(name: string): void
}

export interface HeadListener {
  /** If this throws, the headers go out without its changes. */
  onHead(head: Head): void
  fault(error: unknown): void
}

/** Headers by lower-case name, with the status under `:status`, as HTTP/2 has them. */
export type HeaderFields = Record<string, string | number | string[] | undefined>

/** The headers after each listener has had its turn. `head` itself stays as it is. */
export function editHead(head: ObjectHead, listeners: HeadListener[]): ObjectHead {
  let edited = head
  for (const listener of listeners) {
    const draft = new ObjectHead({ ...edited.headers })
    try {
      listener.onHead(draft)
      edited = draft
    } catch (error) {
      listener.fault(error)
    }
  }
  return edited
}

/** Edits `headers` in place. */
export class ObjectHead implements Head {
  constructor(readonly headers: HeaderFields) {}

  get status(): number {
    return Number(this.headers[':status'] ?? 200)
  }

  get size(): number {
    const lines = Object.entries(this.headers).flatMap(([name, value]) =>
      [value].flat().map((one) => `${name}: ${one}\r\n`),
    )
    // Node adds the date later.
    return lines.join('').length + 40
  }

  get(name: string): string | undefined {
    const value = this.headers[name.toLowerCase()]
    return value === undefined ? undefined : [value].flat().join(', ')
  }

  add(name: string, value: string): void {
    const earlier = this.headers[name.toLowerCase()]
    const lines = [earlier ?? []].flat().map(String)
    const at = lines.findIndex((line) => hidesLaterLines(name, line))
    lines.splice(at < 0 ? lines.length : at, 0, value)
    this.headers[name.toLowerCase()] = earlier === undefined ? value : lines
  }

  remove(name: string): void {
    const pattern = new RegExp(`^(?:${name})$`, 'i')
    for (const key of Object.keys(this.headers)) if (pattern.test(key)) delete this.headers[key]
  }
}
