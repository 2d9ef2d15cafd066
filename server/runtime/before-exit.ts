export interface Unsent {
  sendNow(): void
}

// Shared by the `require` and `import` copies of this module, since only one installs the hooks.
const KEY = Symbol.for('console-bridge.unsent.1')
const holder = globalThis as { [KEY]?: Set<Unsent> }
if (!holder[KEY]) Object.defineProperty(holder, KEY, { value: new Set() })

/** The requests whose entries wait for a timer, which a process that ends would never run. */
export const unsent = holder[KEY] as Set<Unsent>

export function sendUnsent(): void {
  for (const scope of [...unsent]) scope.sendNow()
}
