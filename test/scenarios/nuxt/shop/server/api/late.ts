import { consoleLog } from 'console-bridge'

export default defineEventHandler(({ node: { res } }) => {
  res.once('close', () => setImmediate(() => consoleLog('late, version 1')))
  console.log('by console')
  return 'version 1'
})
