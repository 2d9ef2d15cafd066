// The form that opens under a source line, and sets a logpoint there.
import { PROBES_ROUTE, type ProbeCommand, type ProbeSummary } from '../../../protocol/probes.js'
import { ask } from '../../console/eval.js'
import { button, el } from '../elements/dom.js'
import { BASE } from '../model/base.js'
import { splitExpressions } from '../model/expressions.js'

const run = (command: ProbeCommand, ...args: unknown[]) => ask(BASE, PROBES_ROUTE, { command, args })

function describe({ id, line, state, reason }: ProbeSummary): string {
  return state === 'on'
    ? `Logpoint ${id} is set at line ${line}. It logs when a request of this browser gets there.`
    : `Logpoint ${id} waits at line ${line}: ${reason}.`
}

export function logpointForm(file: string, line: number, close: () => void): HTMLElement {
  const input = Object.assign(el('input'), {
    placeholder: 'Expressions, such as total, items.length',
    autocomplete: 'off',
    autocapitalize: 'off',
    spellcheck: false,
  })
  const status = Object.assign(el('p'), { role: 'status' })
  const form = el(
    'form',
    'logpoint',
    el('label', '', `Log at line ${line}`, input),
    el('button', '', 'Set logpoint'),
    button('', 'Close', close),
    status,
  )

  /** Shows what `act` returns, or else the server's refusal. */
  async function report(act: () => Promise<(Node | string)[]>): Promise<void> {
    status.className = ''
    status.replaceChildren('Asking the server…')
    try {
      status.replaceChildren(...(await act()))
    } catch (error) {
      status.className = 'failure'
      status.replaceChildren((error as Error).message)
    }
  }

  const remove = (id: number) => {
    // The button is about to go, and the focus would go with it.
    input.focus()
    return report(() => run('removeProbe', id).then(() => [`Logpoint ${id} is removed.`]))
  }
  form.onsubmit = (event) => {
    event.preventDefault()
    void report(async () => {
      const probe = (await run(
        'logpoint',
        `${file}:${line}`,
        ...splitExpressions(input.value),
      )) as ProbeSummary
      return [`${describe(probe)} `, button('link', 'Remove it', () => remove(probe.id))]
    })
  }
  form.onkeydown = (event) => {
    // The page's own shortcuts are plain characters, which an expression needs.
    event.stopPropagation()
    if (event.key === 'Escape' && !event.isComposing) close()
  }
  return form
}
