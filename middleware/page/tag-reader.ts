/** Longer than any name that we look for, so a cut name matches none. */
const MAX_NAME = 32
const SLASH = 0x2f
const EQUALS = 0x3d
const GREATER = 0x3e

const isSpace = (code: number) => code === 32 || code === 10 || code === 9 || code === 13 || code === 12

/** Reads one tag, from its name to its `>`, across any number of chunks. */
export class TagReader {
  name = ''
  isEnd = false
  selfClosing = false
  #state: 'between' | 'attribute' | 'equals' | 'unquoted' | '"' | "'" = 'between'

  begin(isEnd: boolean, name = ''): void {
    this.name = name
    this.isEnd = isEnd
    this.selfClosing = false
    this.#state = 'between'
  }

  /** Returns the index after the name, or -1 if the text ends first. */
  readName(text: string, from: number): number {
    let at = from
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at)
      if (code === GREATER || code === SLASH || isSpace(code)) break
    }
    this.name += text.slice(from, Math.min(at, from + MAX_NAME - this.name.length)).toLowerCase()
    return at < text.length ? at : -1
  }

  /** Returns the index after the `>`, or -1 if the text ends first. */
  readAttributes(text: string, from: number): number {
    let state = this.#state
    for (let at = from; at < text.length; at++) {
      if (state === '"' || state === "'") {
        at = text.indexOf(state, at)
        if (at < 0) break
        state = 'between'
        continue
      }
      const code = text.charCodeAt(at)
      if (code === GREATER) return at + 1
      if (isSpace(code)) {
        if (state === 'unquoted') state = 'between'
      } else if (state === 'equals') {
        const char = text[at]
        state = char === '"' || char === "'" ? char : 'unquoted'
      } else if (state !== 'unquoted') {
        if (code === SLASH) state = 'between'
        else state = code === EQUALS && state === 'attribute' ? 'equals' : 'attribute'
      }
      this.selfClosing = code === SLASH && state === 'between'
    }
    this.#state = state
    return -1
  }
}
