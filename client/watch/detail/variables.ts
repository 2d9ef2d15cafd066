// The variables that the app's frames had when an error was thrown.
import type { FrameVariables } from '../../../protocol/wire.js'
import { valuesOf } from '../../console/history.js'
import { el } from '../elements/dom.js'
import { BASE } from '../model/base.js'
import { valueView } from '../values/value.js'
import { siteButton } from './source.js'

export function variablesView(frames: FrameVariables[]): HTMLElement {
  const rows = frames.map((frame) => {
    const [variables] = valuesOf(frame, BASE)
    const row = el('li', '', el('div', 'body', valueView(variables, [el('b', '', `${frame.name}()`), ' '])))
    row.append(siteButton(frame.s, row))
    return row
  })
  return el('figure', 'variables', el('figcaption', '', 'Variables at the throw'), el('ol', '', ...rows))
}
