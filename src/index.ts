export { type ConsoleBridge, consoleBridge } from './middleware/connect.js'
export { logStream } from './server/capture/log-stream.js'
export { type ConsoleLog, consoleLog } from './server/logger.js'
export type { ConsoleBridgeOptions } from './server/options.js'
