// The browser prints a red line for each request that fails, and a page cannot prevent that. The
// requests of a shared worker belong to no page, so one can look for a stopped server in silence.
import { trustedPolicy } from '../console/trusted-types.js'

// A redirect that is not followed hides its status.
const WORKER = `onconnect=({ports:[port]})=>port.onmessage=({data:[url,init]})=>
fetch(url,{...init,signal:AbortSignal.timeout(5e3)})
.then(r=>r.status||302,()=>0).then(status=>port.postMessage(status))`

/** A worker that the browser has ended gives no answer and no error, so waiting ends after this long. */
const ANSWER_MS = 8000

let isAllowed = true
let script: string | undefined

/** Turns probing off, as for a page whose content security policy may report a worker as a violation. */
export function forbidWorkers(): void {
  isAllowed = false
}

export const canProbe = () => isAllowed && 'SharedWorker' in globalThis

/** The status that a request gets, or 0 for no response. `undefined` where no worker could send it. */
export function probe(url: string, init: RequestInit): Promise<number | undefined> {
  return new Promise((resolve) => {
    const giveUp = () => {
      forbidWorkers()
      resolve(undefined)
    }
    if (!canProbe()) return giveUp()
    try {
      script ??= URL.createObjectURL(new Blob([WORKER], { type: 'text/javascript' }))
      const worker = new SharedWorker(trustedPolicy().createScriptURL(script), 'console-bridge')
      const timer = setTimeout(resolve, ANSWER_MS)
      worker.onerror = giveUp
      worker.port.onmessage = ({ data }) => {
        clearTimeout(timer)
        worker.port.close()
        resolve(data)
      }
      worker.port.postMessage([url, init])
    } catch {
      giveUp()
    }
  })
}
