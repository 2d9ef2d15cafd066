import { Router } from 'express'

const PRICES: Record<string, number> = { Sencha: 12.5, Teapot: 30, Strainer: 4 }

function discount(prices: number[]) {
  if (prices.length < 3) {
    return 0
  }
  const [cheapest = 0] = prices.sort()
  return cheapest
}

function bill(items: string[]) {
  const prices = items.map((item) => PRICES[item] ?? 0)
  let total = 0
  for (const price of prices) total += price
  total -= discount(prices)
  return total
}

export default Router().get('/bill', (req, res) => {
  res.json({ total: bill(String(req.query.items).split(',')) })
})
