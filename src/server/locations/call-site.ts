import vm from 'node:vm'

// biome-ignore lint/complexity/noBannedTypes: V8 takes any function as the edge of a stack.
export type StackEdge = Function

type Capture = (edge: StackEdge, frames: number) => NodeJS.CallSite[]

// Stacks are captured in a realm of our own, whose `Error` we may configure for good. The app's
// `Error.prepareStackTrace` and `stackTraceLimit` are then neither touched nor in our way.
const CAPTURE = `{
  const RealmError = Error
  const { captureStackTrace } = RealmError
  RealmError.prepareStackTrace = (_, sites) => sites;
  (edge, frames) => {
    const holder = {}
    RealmError.stackTraceLimit = frames
    captureStackTrace(holder, edge)
    return holder.stack
  }
}`

let capture: Capture | undefined

/** The innermost `frames` callers of `edge`, which must be running. */
export function callersOf(edge: StackEdge, frames: number): NodeJS.CallSite[] {
  capture ??= vm.runInContext(CAPTURE, vm.createContext(vm.constants?.DONT_CONTEXTIFY)) as Capture
  const sites = capture(edge, frames)
  return Array.isArray(sites) ? sites : []
}
