// Finds errors' stacks in text, however a logger has prefixed, indented or coloured them.

import { detach } from '../runtime/detach.js'
import { stripVTControlCharacters } from '../runtime/node.js'
import { digestOf } from './digest.js'

const MAX_STACKS = 20
const ENDING_LENGTH = 200
const FRAME = /^\s+at \S/
/** `util.inspect` leaves out the frames that an error shares with its cause. */
const ELISION = /^\s+\.\.\. \d+ lines matching cause stack trace/
/** An error's name and code, as in `TypeError [ERR_X]: `, which printers write in different ways. */
const NAME = String.raw`[\w$]{1,100}(?: \[[\w ]{1,100}\])?`
const LEADING_NAME = new RegExp(`^${NAME}(?:: |:?$)`)
const TRAILING_NAME = new RegExp(`${NAME}:? ?$`)

/** Digests of a stack's first frame, and of all of them unless some were left out. */
interface Frames {
  top: string
  all: string | undefined
}

export const haveSameFrames = (one: Frames, other: Frames) =>
  one.top === other.top && (!one.all || !other.all || one.all === other.all)

/** A stack's frames, and a copy of the last characters before them. */
export interface StackOutline extends Frames {
  ending: string
}

/** Enough of a stack to find where it begins and ends in a text. */
export interface StackMark extends StackOutline {
  /** The digest of the message, its number of lines, and the length of the first. */
  message: string
  lines: number
  width: number
}

/** Consecutive frames, by the indices of their lines. */
interface Run extends Frames {
  start: number
  end: number
}

const digestOfLines = (lines: string[]) => digestOf(lines.map((line) => line.trim()).join('\n'))

const endingOf = (line = '') => detach(line.trim().slice(-ENDING_LENGTH))

export const holdsStack = (text: string) => /\n(?:\S{1,5})? +at /.test(text)

const MAX_GIST_TEXT = 20_000
/** Every name before a message, as in `TypeError: ` and `[AstroError] `, since a message may start with one too. */
const LEADING_NAMES = new RegExp(String.raw`^(?:${NAME}: |\[\w{1,100}\] )+`)

/**
 * What survives when a framework rewrites a stack: it may drop the name and some frames, shorten paths
 * and move lines. A gist is the message's first line with one frame's file name, from the top frame down.
 */
export function gistsOf(stack: string): string[] {
  const [heading = '', ...lines] = stack.slice(0, MAX_GIST_TEXT).split('\n')
  const message = heading.replace(LEADING_NAMES, '').replace(/[^\p{L}\p{N}]/gu, '')
  const files = lines
    .filter((line) => FRAME.test(line))
    .map(
      (line) =>
        line
          .split(/[\\/ (]/)
          .at(-1)
          ?.split(/[:)?]/)[0],
    )
  return [...new Set(files)].slice(0, MAX_STACKS).map((file) => digestOf(`${message} ${file}`))
}

/** Text that may hold stacks. */
export class PrintedStacks {
  private readonly lines: string[]
  private readonly runs: Run[] = []

  constructor(text: string) {
    const lines = stripVTControlCharacters(text).split('\n')
    this.lines = lines
    for (let start = 1; start < lines.length && this.runs.length < MAX_STACKS; start++) {
      let end = start
      while (FRAME.test(lines[end] ?? '') || ELISION.test(lines[end] ?? '')) end++
      if (end === start) continue
      // `util.inspect` opens the error's fields on the line of the last frame.
      const frames = lines.slice(start, end).map((line) => line.replace(/ \{$/, ''))
      const all = frames.some((line) => ELISION.test(line)) ? undefined : digestOfLines(frames)
      this.runs.push({ start, end, top: digestOfLines(frames.slice(0, 1)), all })
      start = end
    }
  }

  /** For text that is an error's own `stack`. A message can quote another stack, so the last one counts. */
  mark(): StackMark | undefined {
    const run = this.runs.at(-1)
    if (!run) return undefined
    const [first = '', ...rest] = this.lines.slice(0, run.start)
    const opening = first.trim().replace(LEADING_NAME, '').trim()
    const message = digestOfLines([opening, ...rest])
    const ending = endingOf(rest.at(-1) ?? opening)
    return { top: run.top, all: run.all, ending, message, lines: run.start, width: opening.length }
  }

  /** For any other text, where nothing tells at which word an error's message begins. */
  outlines(): StackOutline[] {
    return this.runs.map(({ start, top, all }) => ({ top, all, ending: endingOf(this.lines[start - 1]) }))
  }

  /** The text before and after the marked stack, if it is here. */
  around(mark: StackMark): [before: string, after: string] | undefined {
    const { lines } = this
    for (const run of this.runs) {
      const { start, end } = run
      const top = start - mark.lines
      const first = lines[top]?.trimEnd()
      if (!haveSameFrames(run, mark) || first === undefined) continue
      const at = first.length - mark.width
      if (digestOfLines([first.slice(at), ...lines.slice(top + 1, start)]) !== mark.message) continue
      const closing = lines[end - 1]?.endsWith(' {') ? lines.indexOf('}', end) : -1
      const before = [...lines.slice(0, top), first.slice(0, at).replace(TRAILING_NAME, '')]
      return [before.join('\n'), ['', ...lines.slice(Math.max(end, closing + 1))].join('\n')]
    }
    return undefined
  }
}
