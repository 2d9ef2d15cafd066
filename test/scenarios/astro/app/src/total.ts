import { consoleLog } from 'console-bridge'

export function total(prices: number[]): number {
  consoleLog('shared', prices.length)
  return prices.reduce((sum, price) => sum + price, 0)
}
