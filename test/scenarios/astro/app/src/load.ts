import { consoleLog } from 'console-bridge'

export function load(url: URL) {
  consoleLog('loading')
  if (url.searchParams.has('load')) throw new RangeError('no stock')
  return { isBroken: url.searchParams.has('render') }
}
