// A body such as a stream runs the app's code when it is read, and Koa and Hono read it only after
// all middleware has returned. So the methods through which a body is read enter its request's scope.
import { Readable } from 'node:stream'
import type { Bridge } from '../../server/bridge.js'
import { type AnyMethod, patchMethod } from '../../server/runtime/patch.js'
import type { Scope } from '../../server/scope/scope.js'
import { runIn } from './run-in.js'

/** Of a Node stream, a web stream, its reader and a Blob. */
const READING_METHODS = ['_read', '_destroy', 'getReader', 'read', 'cancel', 'stream', 'arrayBuffer']

interface Owner {
  bridge: Bridge
  scope: Scope
}

const owners = new WeakMap<object, Owner>()

/** Makes what `body` logs while it is read belong to `scope`, or to no request if another has it too. */
export function keepBodyInScope(bridge: Bridge, scope: Scope, body: unknown): void {
  if (typeof body !== 'object' || !body || !Object.isExtensible(body)) return
  try {
    const earlier = owners.get(body)
    if (!earlier) bindMethods(body, { bridge, scope })
    else if (earlier.scope !== scope && earlier.scope !== bridge.outside) share(body, earlier, bridge)
  } catch (error) {
    bridge.settings.output.fault(error)
  }
}

function bindMethods(body: object, owner: Owner): void {
  owners.set(body, owner)
  for (const name of READING_METHODS) {
    // A Node stream's `read` also emits to its consumers, whose context is their own business.
    if (name === 'read' && '_read' in body) continue
    wrapHidden(body, name, (method, self, args) => {
      const { bridge, scope } = owner
      if (bridge.closed) return method.apply(self, args)
      const result = runIn(bridge, scope, () => method.apply(self, args))
      if (name === 'getReader') keepBodyInScope(bridge, scope, result)
      return result
    })
  }
}

function share(body: object, owner: Owner, bridge: Bridge): void {
  const first = new WeakRef(owner.scope)
  Object.assign(owner, { bridge, scope: bridge.outside })
  if (!(body instanceof Readable) || 'write' in body) return
  // `Readable.from` loops for as long as its chunks are taken, in the context of the read that
  // started the loop. Its `push` is the only place where that context can be left.
  wrapHidden(body, 'push', (push, self, args) => {
    const { storage, outside, closed } = owner.bridge
    const current = storage.getStore()
    if (!closed && current && current === first.deref()) storage.enterWith(outside)
    return push.apply(self, args)
  })
}

/** Wraps a method, if there is one, without adding a key that the app would see when it logs `target`. */
function wrapHidden(
  target: object,
  name: string,
  around: (method: AnyMethod, self: unknown, args: unknown[]) => unknown,
): void {
  if (typeof Reflect.get(target, name) !== 'function') return
  const enumerable = Object.prototype.propertyIsEnumerable.call(target, name)
  patchMethod(target, name, around)
  Object.defineProperty(target, name, { enumerable })
}
