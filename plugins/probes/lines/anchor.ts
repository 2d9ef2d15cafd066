// Finds a line again after its file has been edited.

/** A line by its text. All of it is trimmed, so that a change of indentation moves nothing. */
export interface Anchor {
  text: string
  /** The nearest lines that are not blank, nearest first. */
  before: string[]
  after: string[]
  /** How many lines of the file had this text. */
  twins: number
}

const CONTEXT = 4
const MAX_TEXT_LENGTH = 200

const trimmed = (lines: string[]) => lines.map((line) => line.trim().slice(0, MAX_TEXT_LENGTH))

function contextOf(texts: string[], line: number): Pick<Anchor, 'before' | 'after'> {
  const nearest = (some: string[]) => some.filter(Boolean).slice(0, CONTEXT)
  return {
    before: nearest(texts.slice(Math.max(0, line - 50), line - 1).reverse()),
    after: nearest(texts.slice(line, line + 50)),
  }
}

export function anchorAt(lines: string[], line: number): Anchor {
  const texts = trimmed(lines)
  const text = texts[line - 1] ?? ''
  return { text, ...contextOf(texts, line), twins: texts.filter((other) => other === text).length }
}

/** The anchor's line now, given its `old` one. `undefined` if it is gone, or if any answer would be a guess. */
export function findAnchor(lines: string[], anchor: Anchor, old: number): number | undefined {
  const texts = trimmed(lines)
  const candidates = texts.flatMap((text, index) => (text === anchor.text ? [index + 1] : []))
  if (candidates.length === 1 && anchor.twins === 1) return candidates[0]
  const scores = candidates.map((line) => {
    const { before, after } = contextOf(texts, line)
    return agreement(before, anchor.before) + agreement(after, anchor.after)
  })
  const best = Math.max(0, ...scores)
  const found = candidates.filter((_, index) => scores[index] === best)
  const isUnchanged =
    best === anchor.before.length + anchor.after.length && candidates.length === anchor.twins
  if (isUnchanged && found.includes(old)) return old
  // A closing brace is next to most lines, so one neighbour proves too little.
  return found.length === 1 && best >= 2 ? found[0] : undefined
}

const agreement = (now: string[], then: string[]) => then.filter((text, index) => text === now[index]).length
