// Numbered source lines. Where the server has probes, each line offers a logpoint.
import { button, el } from '../elements/dom.js'
import { server } from '../model/server.js'
import { logpointForm } from './logpoint.js'

export interface CodeLine {
  /** Absent for a row that stands for lines left out. */
  number: number | undefined
  text: string
  isMarked?: boolean
  /** In a trace: how often it ran. Absent for a line with no code. */
  count?: number | undefined
}

const STEPS: Record<string, number> = { ArrowUp: -1, ArrowDown: 1, Home: -Infinity, End: Infinity }

export function codeView(file: string, lines: CodeLine[]): HTMLElement {
  const hasCounts = lines.some(({ count }) => count !== undefined)
  const picker = server.hasProbes ? new LinePicker(file) : undefined
  const rows = lines.map((line) => {
    const { number, text, isMarked, count } = line
    const row = el(isMarked ? 'mark' : 'span', count === undefined ? '' : count > 0 ? 'ran' : 'skipped')
    if (hasCounts) row.append(countView(count))
    const gutter = picker && number ? picker.add(row, number, line) : el('span', 'gutter', `${number ?? ''}`)
    row.append(gutter, `${text}\n`)
    return row
  })
  return el('pre', '', el('code', '', ...rows))
}

function countView(count: number | undefined): HTMLElement {
  const view = el('span', 'count', count === undefined ? '' : count > 0 ? `${count}×` : '·')
  if (count === 0) Object.assign(view, { role: 'img', title: 'Did not run' })
  return view
}

/** The line numbers of one listing, as buttons. They are one tab stop, and the arrows move among them. */
class LinePicker {
  private readonly buttons: HTMLElement[] = []
  private open: { form: HTMLElement; opener: HTMLElement } | undefined

  constructor(private readonly file: string) {}

  add(row: HTMLElement, number: number, { isMarked }: CodeLine): HTMLElement {
    const control = button('gutter', `${number}`, () => this.toggle(row, control, number))
    control.title = control.ariaLabel = `Set a logpoint at line ${number}`
    control.ariaExpanded = 'false'
    control.tabIndex = -1
    control.onfocus = () => this.makeTabStop(control)
    control.onkeydown = (event) => this.move(control, event)
    row.classList.add('pickable')
    row.onclick = ({ target }) => {
      // A drag that selects some of the code ends in a click too.
      if (target !== control && getSelection()?.isCollapsed) control.click()
    }
    if (this.buttons.push(control) === 1 || isMarked) this.makeTabStop(control)
    return control
  }

  private makeTabStop(control: HTMLElement): void {
    for (const other of this.buttons) other.tabIndex = other === control ? 0 : -1
  }

  private move(from: HTMLElement, event: KeyboardEvent): void {
    const step = STEPS[event.key]
    if (step === undefined || event.altKey || event.ctrlKey || event.metaKey) return
    event.preventDefault()
    const { buttons } = this
    buttons[Math.max(0, Math.min(buttons.length - 1, buttons.indexOf(from) + step))]?.focus()
  }

  private toggle(row: HTMLElement, opener: HTMLElement, line: number): void {
    const wasOpen = this.open?.opener === opener
    this.close()
    opener.focus({ preventScroll: true })
    if (wasOpen) return
    const form = logpointForm(this.file, line, () => this.toggle(row, opener, line))
    this.open = { form, opener }
    opener.ariaExpanded = 'true'
    row.after(form)
    form.querySelector('input')?.focus()
  }

  private close(): void {
    if (!this.open) return
    this.open.form.remove()
    this.open.opener.ariaExpanded = 'false'
    this.open = undefined
  }
}
