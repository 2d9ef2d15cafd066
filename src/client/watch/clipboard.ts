/** Resolves to whether the text is on the clipboard. */
export async function copyText(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text)
    return true
  } catch {
    // There is no `navigator.clipboard` on plain HTTP away from localhost.
    const fill = (event: ClipboardEvent) => {
      event.clipboardData?.setData('text/plain', text)
      event.preventDefault()
    }
    addEventListener('copy', fill)
    const isCopied = document.execCommand('copy')
    removeEventListener('copy', fill)
    return isCopied
  }
}
