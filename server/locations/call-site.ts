import vm from 'node:vm'
import { IS_BUN } from '../runtime/engine.js'

// biome-ignore lint/complexity/noBannedTypes: V8 takes any function as the edge of a stack.
export type StackEdge = Function

type Holder = { stack?: unknown }

interface Realm {
  Error: { stackTraceLimit: number; captureStackTrace(holder: Holder, edge: StackEdge): void }
  /** An object's realm is what decides whose `prepareStackTrace` formats its stack. */
  Holder: new () => Holder
}

// Stacks are captured in a realm of our own, whose `Error` we may configure for good. The app's
// `Error.prepareStackTrace` and `stackTraceLimit` are then neither touched nor in our way.
const SET_UP = `
  Error.prepareStackTrace = (_, sites) => sites
  Error.stackTraceLimit = 1;
  ({ Error, Holder: Object })`

/** Bun ignores the `prepareStackTrace` of another realm, so the app's is set aside for each capture. */
const BORROWED: Realm = {
  Holder: Object as Realm['Holder'] & ObjectConstructor,
  Error: {
    stackTraceLimit: 1,
    captureStackTrace(holder, edge) {
      const { prepareStackTrace, stackTraceLimit } = Error
      Error.prepareStackTrace = (_, sites) => sites
      Error.stackTraceLimit = this.stackTraceLimit
      try {
        Error.captureStackTrace(holder, edge)
        // The first reading is what formats it.
        void holder.stack
      } finally {
        Error.prepareStackTrace = prepareStackTrace
        Error.stackTraceLimit = stackTraceLimit
      }
    },
  },
}

let realm = IS_BUN ? BORROWED : undefined

/**
 * The realm in which stacks are captured. The logger uses it directly, not through `callersOf`: V8
 * describes every frame that it skips, so one more function in between makes each call a tenth slower.
 */
export function stackRealm(): Realm {
  realm ??= vm.runInContext(SET_UP, vm.createContext(vm.constants?.DONT_CONTEXTIFY)) as Realm
  return realm
}

export const sitesIn = ({ stack }: Holder): NodeJS.CallSite[] => (Array.isArray(stack) ? stack : [])

/** How many frames are searched for the app's own line, when a library calls the logger. */
export const CALLER_FRAMES = 30

/** The innermost `frames` callers of `edge`, which must be running. */
export function callersOf(edge: StackEdge, frames: number): NodeJS.CallSite[] {
  const own = stackRealm()
  const holder = new own.Holder()
  own.Error.stackTraceLimit = frames
  try {
    own.Error.captureStackTrace(holder, edge)
  } finally {
    own.Error.stackTraceLimit = 1
  }
  return sitesIn(holder)
}
