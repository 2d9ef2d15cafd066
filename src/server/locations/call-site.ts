import vm from 'node:vm'

// biome-ignore lint/complexity/noBannedTypes: V8 takes any function as the edge of a stack.
export type StackEdge = Function

type Holder = { stack?: unknown }

interface Realm {
  Error: ErrorConstructor
  /** An object's realm is what decides whose `prepareStackTrace` formats its stack. */
  Holder: new () => Holder
}

// Stacks are captured in a realm of our own, whose `Error` we may configure for good. The app's
// `Error.prepareStackTrace` and `stackTraceLimit` are then neither touched nor in our way.
const SET_UP = `
  Error.prepareStackTrace = (_, sites) => sites
  Error.stackTraceLimit = 1;
  ({ Error, Holder: Object })`

let realm: Realm | undefined

/**
 * For the logger's own function, which captures its caller by itself: V8 describes every frame that
 * it skips, so one more in between makes each call a tenth slower.
 */
export function stackRealm(): Realm {
  realm ??= vm.runInContext(SET_UP, vm.createContext(vm.constants?.DONT_CONTEXTIFY)) as Realm
  return realm
}

export const sitesIn = ({ stack }: Holder): NodeJS.CallSite[] => (Array.isArray(stack) ? stack : [])

/** Libraries are this deep at the most between the app's own line and us. */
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
