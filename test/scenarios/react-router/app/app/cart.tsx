import { consoleLog } from 'console-bridge'
import { total } from './total.js'

export function loader({ request }: { request: Request }) {
  const { searchParams } = new URL(request.url)
  consoleLog('loading')
  if (searchParams.has('load')) throw new RangeError('no stock')
  return { isBroken: searchParams.has('render') }
}

export default function Cart({ loaderData }) {
  consoleLog('rendering')
  if (loaderData.isBroken) throw new RangeError('no price')
  return (
    <button type="button" onClick={() => consoleLog('clicked')}>
      {total([1, 2])}
    </button>
  )
}
