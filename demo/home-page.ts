import { readFileSync } from 'node:fs'
import { type Button, type Scenario, SECTIONS } from './catalogue.js'
import { escapeHtml, head, highlight } from './html.js'

const anchorOf = (title: string) => title.toLowerCase().replaceAll(' ', '-')

const button = ([label, method, url, via = 'fetch']: Button) =>
  `<form method="${method}" action="${escapeHtml(url)}" data-via="${via}"><button>${label}</button></form>`

function card({ id, title, text, buttons }: Scenario): string {
  const source = readFileSync(new URL(`scenarios/${id}.ts`, import.meta.url), 'utf8')
  const code = source.replace(/^import .*\n/gm, '').trim()
  return `
<article id="${id}">
  <div>
    <h3>${title}</h3>
    <p>${text}</p>
    <div class="buttons">${buttons.map(button).join('')}</div>
    <output></output>
  </div>
  <figure>
    <figcaption>demo/scenarios/${id}.ts</figcaption>
    <pre tabindex="0"><code>${highlight(code)}</code></pre>
  </figure>
</article>`
}

export function homePage(): string {
  const sections = Object.entries(SECTIONS)
  return `${head('The Tea Shop: a console-bridge demo')}
<link rel="stylesheet" href="/shop.css">
<script type="module" src="/shop.js"></script>
<header>
  <p class="product">console-bridge demo</p>
  <h1>The Tea Shop</h1>
  <p>Open the console with <kbd>Ctrl</kbd> <kbd>Shift</kbd> <kbd>J</kbd> (<kbd>⌘</kbd> <kbd>⌥</kbd> <kbd>J</kbd>
  on a Mac), then press a button. The server runs the code beside it, and its logs print in this tab.
  Type <code>consoleBridge.help()</code> there to filter them.</p>
  <nav aria-label="Sections">${sections.map(([title]) => `<a href="#${anchorOf(title)}">${title}</a>`).join('')}</nav>
</header>
<main>${sections.map(([title, list]) => `<h2 id="${anchorOf(title)}">${title}</h2>${list.map(card).join('')}`).join('')}
</main>`
}
