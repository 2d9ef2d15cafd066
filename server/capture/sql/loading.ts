// Tells of modules that the app has loaded, or loads later. On Node, nothing here loads one.
import Module, { createRequire } from 'node:module'
import { IS_BUN, IS_DENO } from '../../runtime/engine.js'
import { patchMethod } from '../../runtime/patch.js'

/** Every CommonJS file and addon passes through `Module.prototype.load`, also when it is imported. */
export function whenModulesLoad(onModule: (file: string, module: NodeJS.Module) => void): () => void {
  for (const [file, module] of Object.entries(createRequire(process.execPath).cache)) {
    if (module?.loaded) onModule(file, module)
  }
  // Bun has no such method, so there a module is found only if it has loaded by now.
  if (typeof Reflect.get(Module.prototype ?? {}, 'load') !== 'function') return () => {}
  return patchMethod(Module.prototype, 'load', (load, module, args) => {
    const result = load.apply(module, args)
    onModule(String(args[0]), module as NodeJS.Module)
    return result
  })
}

/**
 * A built-in module can come by `require`, `import` or `process.getBuiltinModule`, and loading an
 * experimental one ourselves would print a warning. Whichever way it comes, Node appends its name to
 * `process.moduleLoadList` as soon as it has run. The list's prototype gets to see that write.
 */
export function whenBuiltinLoads(name: string, onLoad: (exports: object) => void): () => void {
  const list = (process as { moduleLoadList?: string[] }).moduleLoadList
  if (!list || !process.getBuiltinModule) return () => {}
  const line = `NativeModule ${name}`
  const announce = () => {
    const exports = process.getBuiltinModule(`node:${name}`)
    if (exports) onLoad(exports)
  }
  // Bun and Deno leave the list empty, and load the module with no warning.
  if (IS_BUN || IS_DENO || list.includes(line)) {
    announce()
    return () => {}
  }
  let isActive = true
  const prototype = Object.getPrototypeOf(list)
  const watcher = new Proxy(prototype, {
    set(target, key, value, receiver) {
      const isSet = Reflect.set(target, key, value, receiver)
      if (isActive && value === line) announce()
      return isSet
    },
  })
  Object.setPrototypeOf(list, watcher)
  return () => {
    isActive = false
    if (Object.getPrototypeOf(list) === watcher) Object.setPrototypeOf(list, prototype)
  }
}
