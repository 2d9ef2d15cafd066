// Sends each button's request. Nothing here knows of console-bridge.
const PATIENCE_MS = 5000
const tabName = Math.random().toString(36).slice(2, 6)

const eventOf = (target, name) =>
  new Promise((resolve, reject) => {
    target.addEventListener(name, resolve)
    target.addEventListener('error', () => reject(new Error('the server did not answer')))
  })

async function send(url, method) {
  const response = await fetch(url, { method, signal: AbortSignal.timeout(PATIENCE_MS) })
  await response.text()
  return `${response.status} ${response.statusText}`
}

/** Each resolves to what the card shows afterwards. */
const SENDERS = {
  fetch: send,
  /** Waits as long as a pause lasts, and shows the answer. */
  patient: async (url, method) => (await fetch(url, { method })).text(),
  async xhr(url, method) {
    const request = new XMLHttpRequest()
    request.open(method, url)
    request.send()
    await eventOf(request, 'load')
    return `${request.status} ${request.statusText}`
  },
  beacon: (url) => (navigator.sendBeacon(url) ? 'Sent' : 'The browser refused the beacon'),
  async image(url) {
    const image = Object.assign(new Image(20, 20), { alt: 'A green swatch', src: `${url}?at=${Date.now()}` })
    await eventOf(image, 'load')
    return image
  },
  async events(url) {
    const source = new EventSource(url)
    await eventOf(source, 'done').finally(() => source.close())
    return 'The stream has ended'
  },
  async burst(url) {
    const ask = (_, index) => fetch(`${url}?tab=${tabName}&n=${index + 1}`).then((reply) => reply.text())
    await Promise.all(Array.from({ length: 100 }, ask))
    return `100 quotes for tab ${tabName}`
  },
  async restart(url, method) {
    await send(url, method)
    for (let attempt = 0; attempt < 60; attempt++) {
      await new Promise((resolve) => setTimeout(resolve, 1000))
      const status = await fetch('/status').catch(() => undefined)
      if (status?.ok) return `Back as process ${(await status.json()).pid}`
    }
    throw new Error('the server did not come back')
  },
}

document.addEventListener('submit', async (event) => {
  const form = event.target
  const sender = SENDERS[form.dataset.via]
  if (!sender) return
  event.preventDefault()
  const output = form.closest('article').querySelector('output')
  output.replaceChildren('Waiting…')
  try {
    output.replaceChildren(await sender(form.action, form.method))
  } catch (error) {
    output.replaceChildren(error.name === 'TimeoutError' ? 'Gave up waiting' : `Failed: ${error.message}`)
  }
})
