import { envelopeOf, request, valuesOf } from './http.js'
import { openTab } from './socket.js'

/** Requests `path`, and returns the function that fetches the entries which that request has by then. */
export async function visit(url, path = '/') {
  const [[id, announced]] = envelopeOf(await request(url + path)).ids
  return async () => {
    const tab = await openTab(url)
    await tab.claim([id, 0])
    await tab.values(announced)
    await tab.claim()
    return valuesOf(tab.batches().filter((batch) => batch.id === id))
  }
}
