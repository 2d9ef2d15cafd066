// The global names of the shell's `vm` context: its own, then the `context` option's, then the app's.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import vm from 'node:vm'
import type { PluginApi } from '../../server/plugin-api.js'

/** The app's versions of these would lead to its global object. */
const UNSHARED = new Set(['globalThis', 'eval', 'Function', 'undefined', 'NaN', 'Infinity'])

/** What literals and the engine make, without asking for the global of that name. */
const INTRINSICS = [
  'Array',
  'RegExp',
  'Promise',
  'Function',
  'Error',
  'TypeError',
  'RangeError',
  'ReferenceError',
  'SyntaxError',
] as const

export class Globals {
  /** What a command assigns or declares with `var` lands here. */
  readonly sandbox: vm.Context
  /** The names that are read from elsewhere, until a command assigns to them. */
  private readonly borrowed = new Map<string, () => unknown>()
  private readonly sources: object[]

  constructor(name: string, context: object, { root, log: consoleLog }: PluginApi) {
    const importModuleDynamically = vm.constants?.USE_MAIN_CONTEXT_DEFAULT_LOADER
    this.sandbox = vm.createContext(Object.create(null), { name, importModuleDynamically })
    const own: typeof globalThis = vm.runInContext('globalThis', this.sandbox)
    // The app tests its arguments with `instanceof` and `constructor`, and a command's must pass.
    for (const kind of INTRINSICS) Object.setPrototypeOf(own[kind].prototype, globalThis[kind].prototype)
    own.Array.prototype.constructor = Array
    own.Object.prototype.constructor = Object

    const methods = Object.keys(console)
      .filter((key) => key in consoleLog)
      .map((key) => [key, Reflect.get(consoleLog, key)])
    const provided = {
      console: { ...console, ...Object.fromEntries(methods) },
      consoleLog,
      require: createRequire(join(root, 'shell')),
      global: own,
      // Getters on the app's global object, which completion would not look behind.
      process,
      Buffer,
      performance,
    }
    this.sources = [context, provided, globalThis]
  }

  /** Takes in the names that have appeared since the last command. */
  refresh(): void {
    const { sandbox } = this
    for (const name of this.sources.flatMap((source) => Object.getOwnPropertyNames(source))) {
      if (UNSHARED.has(name) || Object.hasOwn(sandbox, name)) continue
      const get = () => Reflect.get(this.sourceOf(name) ?? {}, name)
      const set = (value: unknown) =>
        Object.defineProperty(sandbox, name, { value, writable: true, enumerable: true, configurable: true })
      Object.defineProperty(sandbox, name, { get, set, configurable: true })
      this.borrowed.set(name, get)
    }
  }

  /** The object that really has this name. */
  holderOf(name: string): object {
    const getter = Object.getOwnPropertyDescriptor(this.sandbox, name)?.get
    return (getter && getter === this.borrowed.get(name) && this.sourceOf(name)) || this.sandbox
  }

  private sourceOf(name: string): object | undefined {
    return this.sources.find((source) => Object.hasOwn(source, name))
  }
}
