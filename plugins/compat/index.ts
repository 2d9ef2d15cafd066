export { chromeLogger } from './chrome-logger.js'
export { clockwork } from './clockwork/clockwork.js'
export { firePhp } from './fire-php.js'
