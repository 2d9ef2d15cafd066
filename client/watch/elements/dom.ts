// Everything on the page is built here, from elements and text nodes. No text is ever parsed as HTML.

export type Child = Node | string | false | undefined

export const present = (children: Child[]) => children.filter((child): child is Node | string => !!child)

export function el<K extends keyof HTMLElementTagNameMap>(name: K, className = '', ...children: Child[]) {
  const element = document.createElement(name)
  if (className) element.className = className
  element.append(...present(children))
  return element
}

export const byId = <T extends HTMLElement = HTMLElement>(id: string) => document.getElementById(id) as T

/** Leaves equal text alone, which keeps a selection in it and keeps a live region quiet. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text
}

export function button(className: string, label: string, act: (self: HTMLButtonElement) => void) {
  const element = el('button', className, label)
  element.type = 'button'
  element.onclick = () => act(element)
  return element
}

/** A disclosure whose contents are built when it first opens. */
export function fold(className: string, summary: Child[], contents: () => Child[], isOpen = false) {
  const details = el('details', className, el('summary', '', ...summary))
  const fill = () => {
    details.ontoggle = null
    details.append(el('div', 'inside', ...contents()))
  }
  details.open = isOpen
  if (isOpen) fill()
  else details.ontoggle = fill
  return details
}

/** A button that gives way to what it reveals, and hands the focus on to it. */
export function reveal(label: string, contents: () => Child[]): HTMLElement {
  return button('link', label, (self) => {
    const rest = el('span', 'revealed', ...contents())
    rest.tabIndex = -1
    self.replaceWith(rest)
    rest.focus({ preventScroll: true })
  })
}
