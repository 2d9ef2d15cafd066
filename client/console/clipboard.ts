/** Resolves to whether the text is on the clipboard. */
export async function copyText(text: string): Promise<boolean> {
  const fill = (event: ClipboardEvent) => {
    event.clipboardData?.setData('text/plain', text)
    event.preventDefault()
    event.stopImmediatePropagation()
  }
  // `navigator.clipboard` comes second: it refuses while DevTools has the focus, and is missing on plain HTTP.
  addEventListener('copy', fill, true)
  const isCopied = document.execCommand('copy')
  removeEventListener('copy', fill, true)
  try {
    if (!isCopied) await navigator.clipboard.writeText(text)
    return true
  } catch {
    return false
  }
}
