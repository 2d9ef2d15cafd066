import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router().get('/swatch.svg', (_req, res) => {
  consoleLog('drawing a swatch')
  res.type('svg').send(`
    <svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2">
      <circle cx="1" cy="1" r="1" fill="seagreen"/>
    </svg>`)
})
