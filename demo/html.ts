export const escapeHtml = (text: string) => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`)

export const head = (title: string) => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<title>${escapeHtml(title)}</title>`

/** A page that a scenario leads to. It needs no other file, so any server can send it. */
export const simplePage = (title: string) => `${head(title)}
<body style="font: 1rem/1.5 system-ui, sans-serif; max-width: 40rem; margin: 3rem auto; padding: 0 1rem">
<h1>${escapeHtml(title)}</h1>
<p>The console shows what the server logged for this page.</p>
<p><button onclick="history.back()">Back to the shop</button></p>`

const TOKENS =
  /(?<comment>\/\/.*)|(?<text>'[^'\n]*'|`[^`]*`)|\b(?<log>consoleLog|consoleBridge)\b|\b(?<keyword>import|from|export|default|const|let|function|async|await|new|return|throw|for|of|if)\b(?![(:.])|\w+|\W/g

/** Colours the few kinds of token that the scenarios use. */
export function highlight(code: string): string {
  const tokens = Array.from(code.matchAll(TOKENS), ({ 0: token, groups = {} }) => {
    const kind = Object.keys(groups).find((name) => groups[name] !== undefined)
    return kind ? `<span class="${kind}">${escapeHtml(token)}</span>` : escapeHtml(token)
  })
  return tokens.join('')
}
