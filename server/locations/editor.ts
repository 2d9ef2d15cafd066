import type { Position } from './stack.js'

const likeVsCode = (scheme: string) => `${scheme}://file{file}:{line}:{column}`
const likeJetBrains = (scheme: string) => `${scheme}://open?file={file}&line={line}&column={column}`
const likeTextMate = (scheme: string) => `${scheme}://open?url=file://{file}&line={line}&column={column}`

export const EDITORS = {
  vscode: likeVsCode('vscode'),
  'vscode-insiders': likeVsCode('vscode-insiders'),
  vscodium: likeVsCode('vscodium'),
  cursor: likeVsCode('cursor'),
  windsurf: likeVsCode('windsurf'),
  zed: likeVsCode('zed'),
  webstorm: likeJetBrains('webstorm'),
  idea: likeJetBrains('idea'),
  phpstorm: likeJetBrains('phpstorm'),
  sublime: likeTextMate('subl'),
  textmate: likeTextMate('txmt'),
}

/** Fills `{file}`, `{line}` and `{column}`. The path always starts with a slash: `/C:/app/a.ts`. */
export function editorUrl(template: string, { file, line, column }: Position): string {
  const path = `/${file.replaceAll('\\', '/').replace(/^\//, '')}`
  const encoded = path
    .toWellFormed()
    .replace(/[^/:]+/g, encodeURIComponent)
    // DevTools would end the link at a parenthesis.
    .replace(/[()']/g, (character) => `%${character.charCodeAt(0).toString(16)}`)
  const parts = { file: encoded, line, column }
  return template.replace(/\{(file|line|column)\}/g, (_, key: keyof typeof parts) => `${parts[key]}`)
}
