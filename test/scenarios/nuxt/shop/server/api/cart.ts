import { consoleLog } from 'console-bridge'

export default defineEventHandler(() => {
  consoleLog('cart')
  return { items: 3 }
})
