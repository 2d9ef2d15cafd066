// The environment variables that switch the bridge, or its trust, off. People spell them in many
// ways, and a spelling that we miss would leave logs exposed, so whatever is in doubt means off.

const YES = /^(?:1|true|on|y|yes|enabled?)$/
const NO = /^(?:0|false|off|n|no|none|disabled?)$/
const PRODUCTION = /^(?:production|prod|prd)$/
/** Such as `prod-eu`, `preprod` and `live`. */
const LIKE_PRODUCTION = /prod|(?<![a-z])(?:prd|live|release)(?![a-z])/

type Notify = (message: string) => void
type Reading = { isOff: boolean; doubt?: string }

const toStderr: Notify = (message) => void process.stderr.write(`console-bridge: ${message}\n`)

/** Reads a variable at each call, since a .env file may set it late. A doubt is told once. */
function variable(name: string, read: (word: string) => Reading): (notify?: Notify) => boolean {
  let known: string | undefined
  let isOff = false
  return (notify = toStderr) => {
    const value = process.env[name]
    if (value === known) return isOff
    known = value
    // `set X=0 && …` on Windows keeps the space, and Docker's --env-file keeps quotes.
    const word = value?.replace(/["']/g, '').trim().toLowerCase()
    const reading = word ? read(word) : { isOff: false }
    isOff = reading.isOff
    if (reading.doubt) notify(`${name} is ${JSON.stringify(value)}, ${reading.doubt}`)
    return isOff
  }
}

function readSwitch(word: string): Reading {
  if (YES.test(word) || NO.test(word)) return { isOff: NO.test(word) }
  return { isOff: true, doubt: 'which is neither on nor off, so it counts as off. Set it to 1 or 0.' }
}

function readMode(word: string): Reading {
  if (PRODUCTION.test(word)) return { isOff: true }
  if (!LIKE_PRODUCTION.test(word)) return { isOff: false }
  return { isOff: true, doubt: 'which may mean production, so it counts as production.' }
}

export const isProduction = variable('NODE_ENV', readMode)
export const isSwitchedOff = variable('CONSOLE_BRIDGE', readSwitch)
export const distrustsLoopback = variable('CONSOLE_BRIDGE_TRUST_LOOPBACK', readSwitch)
